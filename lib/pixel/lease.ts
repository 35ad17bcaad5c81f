// Keeps a frame's pixels from being read after its lease, when they may be another frame's.
import type { Image, Plane } from "./image.ts";

/** A hold on the memory of an image. */
export interface Lease {
  readonly isReleased: boolean;
}

/** The planes carry the lease, so that it also holds for a copy such as `{ ...frame }`. */
const LEASE = Symbol("lease");
const PLANES = Symbol("planes");

type LeasedPlanes = readonly Plane[] & { readonly [LEASE]?: Lease };

/** All images share this getter, which keeps it as fast as a field. */
const GUARDED_PLANES: PropertyDescriptor = {
  enumerable: true,
  get(this: { [PLANES]: LeasedPlanes }): readonly Plane[] {
    requireLease(this[PLANES]);
    return this[PLANES];
  },
};

/** Gives an image `planes` that can be read only during a lease, if there is one. */
export function withPlanes<T extends Omit<Image, "planes">>(
  image: T,
  planes: readonly Plane[],
  lease?: Lease,
): T & Image {
  if (!lease) return Object.assign(image, { planes });
  Object.defineProperty(planes, LEASE, { value: lease });
  Object.defineProperty(image, PLANES, { value: planes });
  return Object.defineProperty(image, "planes", GUARDED_PLANES) as T & Image;
}

export function leaseOf(planes: LeasedPlanes): Lease | undefined {
  return planes[LEASE];
}

/** Throws for planes whose lease has ended. */
export function requireLease(planes: LeasedPlanes): void {
  if (!planes[LEASE]?.isReleased) return;
  throw new TypeError(
    "The frame has been released, so its pixels may be another frame's. A frame from frames() " +
      "lasts for one turn of the loop: to have it for longer, use what frame.keep() returns",
  );
}
