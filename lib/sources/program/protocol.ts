// What a feeder and the capture thread say to each other.
import type { PlacedImage } from "../../pixel/placement.ts";

/** What the owner has got from a program's source. Its bytes lie in the ring's heap. */
export type FedItem =
  | { readonly kind: "image"; readonly image: PlacedImage }
  | { readonly kind: "bytes"; readonly offset: number; readonly length: number }
  /** No more bytes will come, so those that are left make the last frame. */
  | { readonly kind: "flush" }
  | { readonly kind: "end" | "failure"; readonly reason: string };

/** `more` means that the item has further frames. `stopped` means that capture has failed. */
export type FeedProgress = "done" | "more" | "stopped";

/** The capture thread, as a feeder calls it. */
export interface FedThread {
  feed(item?: FedItem): Promise<FeedProgress>;
  /** Ends the demands of threads that have died. */
  reapReaders(): Promise<void>;
}
