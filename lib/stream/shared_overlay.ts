import type { Heap } from "../pixel/heap.ts";
import type { PlacedOverlay } from "../pixel/layer.ts";
import { type Overlay, overlayOf, type Patch } from "../pixel/overlay.ts";

/**
 * A camera's overlay in its ring's heap, where every encoder reads it in place. It starts with one
 * holder, and frees its block when the last releases it.
 */
export class SharedOverlay {
  readonly placed: PlacedOverlay;
  readonly #heap: Heap;
  #holders = 1;

  /** Copies the visible parts of patches. Returns undefined if there are none. */
  static of(patches: readonly Patch[], heap: Heap): SharedOverlay | undefined {
    const overlay = overlayOf(patches, (length) => heap.view(heap.allocate(length), length));
    return overlay && new SharedOverlay(overlay, heap);
  }

  private constructor({ tiles, pixels }: Overlay, heap: Heap) {
    this.placed = { tiles, address: pixels.byteOffset, length: pixels.length };
    this.#heap = heap;
  }

  hold(): this {
    this.#holders++;
    return this;
  }

  release(): void {
    if (--this.#holders === 0) this.#heap.free(this.placed.address);
  }
}
