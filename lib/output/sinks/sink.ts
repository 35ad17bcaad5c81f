import type { Picture } from "../../stream/picture.ts";

/** A picture and the text around it. With none, it is framed as usual. */
export interface Framing {
  readonly before: string;
  readonly after: string;
}

/** What a sink tells its viewer. */
export interface SinkHooks {
  /** It takes a picture again. */
  onReady(): void;
  onClosed(): void;
}

/** Where a viewer's bytes go. */
export interface Sink {
  /** Begins the body with `opening`. */
  open(opening: string, hooks: SinkHooks): void;
  /** Whether it takes a picture now. If not, `onReady` follows when it does. */
  isReady(): boolean;
  /** Gives the number of bytes. */
  send(picture: Picture, framing?: Framing): number;
  /** As `send`, for bytes that need no framing. They are free again at once. */
  write(pieces: readonly Uint8Array[]): number;
  /** Closes it if its reader has gone, or has read nothing for too long. */
  check(): void;
  close(): void;
}
