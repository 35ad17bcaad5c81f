// Blends an overlay into a picture, a few rows at a time and in the picture's own encoding.
//
// That is done right after unpacking, so every later step applies to the overlay too.
import { colorTransformBetween, FULL_RGB } from "./color.ts";
import type { Heap } from "./heap.ts";
import { subsampled } from "./layout.ts";
import type { Overlay, Tile } from "./overlay.ts";
import { resample } from "./resample.ts";
import type { Scratch } from "./scratch.ts";
import { rowAt, rowsFrom, type Stripe, stripeOf, type StripeSource } from "./stripes.ts";

/** The most rows that a layer holds. */
export const LAYER_ROWS = 16;

/** An overlay whose pixels lie in a heap. */
export interface PlacedOverlay {
  readonly tiles: readonly Tile[];
  readonly address: number;
  readonly length: number;
}

/** Brings an overlay into a heap, unless it lies there. */
export function placeOverlay({ tiles, pixels }: Overlay, scratch: Scratch): PlacedOverlay {
  return { tiles, address: scratch.admit(pixels), length: pixels.length };
}

/** Returns the overlay at a place in `heap`. */
export function overlayAt(heap: Heap, { tiles, address, length }: PlacedOverlay): Overlay {
  return { tiles, pixels: heap.view(address, length) };
}

/** What a layer must know of the picture that it is for. */
export type LayerFormat = Omit<StripeSource, "read" | "maxRows">;

/** Some rows of an overlay, subsampled as each plane of the picture is. */
export interface LayerRows {
  /** Its colours, premultiplied by alpha. */
  readonly color: Stripe;
  readonly alpha: Stripe;
}

/** Draws the part of an overlay that lies over a picture whose corner is at `x` and `y`. */
export class Layer {
  readonly #pixelsAt: number;
  /** The tiles that reach into the picture, in its own coordinates. */
  readonly #tiles: readonly Tile[];
  readonly #width: number;
  readonly #scratch: Scratch;
  readonly #address: number;
  readonly #stride: number;
  readonly #equationsAt: number;
  readonly #color: StripeSource;
  readonly #alpha: StripeSource;

  constructor(overlay: PlacedOverlay, format: LayerFormat, x: number, y: number, scratch: Scratch) {
    const { width, height, shiftX, shiftY } = format;
    this.#pixelsAt = overlay.address;
    this.#tiles = overlay.tiles.map((tile) => ({ ...tile, x: tile.x - x, y: tile.y - y }))
      .filter((tile) => tile.x < width && tile.x + tile.width > 0 && overlapsRows(tile, 0, height));
    this.#width = width;
    this.#scratch = scratch;
    const planes = scratch.plane(width + 4, 4 * LAYER_ROWS);
    this.#address = planes.address;
    this.#stride = planes.stride;
    const equations = [...colorTransformBetween(FULL_RGB, format).flat(), 0, 0, 0, 255];
    this.#equationsAt = scratch.admit(new Uint8Array(Float32Array.from(equations).buffer));
    const subsample = (stripe: Stripe) => {
      const whole = { ...format, shiftX: 0, shiftY: 0, maxRows: LAYER_ROWS, read: () => stripe };
      return resample(whole, shiftX, shiftY, scratch);
    };
    this.#color = subsample(stripeOf((index) => rowsFrom(planes, index * LAYER_ROWS)));
    this.#alpha = subsample(stripeOf(() => rowsFrom(planes, 3 * LAYER_ROWS)));
  }

  /** Whether any patch reaches into these rows. */
  touches(top: number, rows: number): boolean {
    return this.#tiles.some((tile) => overlapsRows(tile, top, rows));
  }

  /** Draws at most `LAYER_ROWS` rows. They are valid until the next call. */
  draw(top: number, rows: number): LayerRows {
    const { clearBytes, drawPixels } = this.#scratch.kernels;
    const stride = this.#stride;
    const planeBytes = LAYER_ROWS * stride;
    clearBytes(this.#address, 4 * planeBytes);
    for (const tile of this.#tiles) {
      if (!overlapsRows(tile, top, rows)) continue;
      const left = Math.max(0, tile.x);
      const first = Math.max(top, tile.y);
      drawPixels(
        this.#pixelsAt + tile.offset + 4 * ((first - tile.y) * tile.width + left - tile.x),
        4 * tile.width,
        Math.min(this.#width, tile.x + tile.width) - left,
        Math.min(top + rows, tile.y + tile.height) - first,
        this.#address + (first - top) * stride + left,
        stride,
        planeBytes,
        this.#equationsAt,
      );
    }
    return { color: this.#color.read(top, rows), alpha: this.#alpha.read(top, rows) };
  }
}

function overlapsRows({ y, height }: Tile, top: number, rows: number): boolean {
  return y < top + rows && y + height > top;
}

/** Blends an overlay into a picture whose corner is at `x` and `y`. The source is left as it is. */
export function withOverlay(
  source: StripeSource,
  overlay: PlacedOverlay,
  x: number,
  y: number,
  scratch: Scratch,
): StripeSource {
  const { width, height, shiftX, shiftY, maxRows } = source;
  const layer = new Layer(overlay, source, x, y, scratch);
  if (!layer.touches(0, height)) return source;
  const { blendRow, copyRow } = scratch.kernels;
  const stripe = stripeOf((index) => scratch.plane(subsampled(width, index && shiftX), maxRows));

  function blendRows(planes: Stripe, first: number, rows: number, drawn?: LayerRows): void {
    planes.forEach((plane, index) => {
      const count = subsampled(width, index && shiftX);
      const start = first >> (index && shiftY);
      for (let row = 0; row < subsampled(rows, index && shiftY); row++) {
        const from = rowAt(plane, start + row);
        const out = rowAt(stripe[index], start + row);
        if (!drawn) copyRow(from, out, count);
        else {
          const color = rowAt(drawn.color[index], row);
          blendRow(from, color, rowAt(drawn.alpha[index], row), out, count);
        }
      }
    });
  }

  return {
    ...source,
    read(top, rows) {
      const planes = source.read(top, rows);
      if (!layer.touches(top, rows)) return planes;
      for (let first = 0; first < rows; first += LAYER_ROWS) {
        const count = Math.min(LAYER_ROWS, rows - first);
        const isTouched = layer.touches(top + first, count);
        blendRows(planes, first, count, isTouched ? layer.draw(top + first, count) : undefined);
      }
      return stripe;
    },
  };
}
