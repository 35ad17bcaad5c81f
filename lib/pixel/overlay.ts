// The patches that are drawn on a picture, as plain data that can go to any thread.
import { CHECKED_BY_CALL, kindOf, NUMBER, OptionSchema } from "../util/options.ts";
import { convert } from "./convert.ts";
import type { Rectangle } from "./crop.ts";
import { findFormat } from "./formats.ts";
import { boxInSource, type Geometry, inverseOf, type Size } from "./geometry.ts";
import type { Image } from "./image.ts";
import { checkImage, MAX_SIDE, requireImage, wrapImage } from "./layout.ts";

/** A patch is cut at multiples of this many rows, so that each piece can lose its empty margins. */
const TILE_ROWS = 32;

/** Each encoder blends the overlay into every frame. Two whole frames of 4K fit. */
const MAX_BYTES = 64 << 20;

/** A picture to be drawn on a camera's frames. */
export interface Patch {
  /** RGBA with straight alpha, as a canvas has it. */
  readonly image: Image;
  /** Its left edge, in the upright picture's pixels. It may lie outside the frame. */
  readonly x: number;
  /** Its top edge. */
  readonly y: number;
}

const PATCH = new OptionSchema<Patch>("A patch", { image: CHECKED_BY_CALL, x: NUMBER, y: NUMBER }, {
  opacity: "Put it into the image's alpha",
  width: "Resize the image with convert()",
  height: "Resize the image with convert()",
});

/** A piece of a patch. Its rows of RGBA follow each other from `offset` on. */
export interface Tile extends Readonly<Rectangle> {
  readonly offset: number;
}

/** Tiles in the order that they are drawn, and their pixels. */
export interface Overlay {
  readonly tiles: readonly Tile[];
  readonly pixels: Uint8Array;
}

/** Copies the visible parts of patches. Returns undefined if there are none. */
export function overlayOf(
  patches: readonly Patch[],
  allocate: (length: number) => Uint8Array = (length) => new Uint8Array(length),
): Overlay | undefined {
  if (!Array.isArray(patches)) {
    throw new TypeError(
      `The patches cannot be this ${kindOf(patches)}. Pass an array of { image, x, y }`,
    );
  }
  const pieces = Array.from(patches, checkPatch)
    .flatMap((patch) => visibleParts(patch).map((part) => ({ patch, part })));
  const length = pieces.reduce((sum, { part }) => sum + 4 * part.width * part.height, 0);
  if (length === 0) return undefined;
  if (length > MAX_BYTES) {
    throw new RangeError(
      `The patches have ${length} bytes, and may have ${MAX_BYTES}. Use fewer or smaller ones`,
    );
  }
  const pixels = allocate(length);
  let offset = 0;
  const tiles = pieces.map(({ patch, part }) => {
    const tile = { ...part, x: patch.x + part.x, y: patch.y + part.y, offset };
    const [{ data, stride }] = patch.image.planes;
    for (let y = part.y; y < part.y + part.height; y++) {
      const start = y * stride + 4 * part.x;
      pixels.set(data.subarray(start, start + 4 * part.width), offset);
      offset += 4 * part.width;
    }
    return tile;
  });
  return { tiles, pixels };
}

/** Returns one overlay that draws `upper` over `lower`. */
export function stackOverlays(lower?: Overlay, upper?: Overlay): Overlay | undefined {
  if (!lower || !upper) return lower ?? upper;
  const { length } = lower.pixels;
  const pixels = new Uint8Array(length + upper.pixels.length);
  pixels.set(lower.pixels);
  pixels.set(upper.pixels, length);
  const moved = upper.tiles.map((tile) => ({ ...tile, offset: length + tile.offset }));
  return { tiles: [...lower.tiles, ...moved], pixels };
}

/** Returns what to draw on a picture of this size, so that it is `overlay` after `rotation`. */
export function overlayInSource(overlay: Overlay, size: Size, rotation: Geometry): Overlay {
  const pixels = new Uint8Array(overlay.pixels.length);
  const tiles = overlay.tiles.map(({ offset, ...box }) => {
    const { width, height } = box;
    const tile = wrapImage(overlay.pixels.subarray(offset), { format: "RGBA", width, height });
    convert(tile, "RGBA", { ...inverseOf(rotation), into: pixels.subarray(offset) });
    return { ...boxInSource(size, rotation, box), offset };
  });
  return { tiles, pixels };
}

/** Returns the patch at whole coordinates, and throws for one that cannot be drawn. */
function checkPatch(patch: Patch, index: number): Patch {
  const { image, x, y } = patch ?? {};
  const subject = `The "image" of patch ${index}`;
  requireImage(image, subject);
  PATCH.check(patch);
  if (findFormat(image.format)?.fourcc !== "AB24") {
    throw new TypeError(
      `${subject} is ${image.format}, and must be RGBA. Use convert(image, "RGBA")`,
    );
  }
  checkImage(image);
  for (const [name, value] of [["x", x], ["y", y]] as const) {
    if (Number.isFinite(value)) continue;
    throw new RangeError(`The "${name}" of patch ${index} cannot be ${value}. Use a number`);
  }
  const withTrueAlpha = image.labels?.opaque ? convert(image, "RGBA") : image;
  return { image: withTrueAlpha, x: Math.round(x), y: Math.round(y) };
}

/** Returns the parts of a patch's image that a frame could show, without transparent margins. */
function visibleParts({ image, x, y }: Patch): Rectangle[] {
  const left = Math.max(0, -x);
  const right = Math.min(image.width, MAX_SIDE - x);
  const bottom = Math.min(image.height, MAX_SIDE - y);
  const parts: Rectangle[] = [];
  for (let top = Math.max(0, -y); top < bottom && left < right;) {
    const end = Math.min(bottom, top + TILE_ROWS - (y + top) % TILE_ROWS);
    const part = trimmed(image, { x: left, y: top, width: right - left, height: end - top });
    if (part) parts.push(part);
    top = end;
  }
  return parts;
}

function trimmed({ planes: [{ data, stride }] }: Image, area: Rectangle): Rectangle | undefined {
  const end = area.x + area.width;
  let left = end;
  let right = area.x;
  let top = Infinity;
  let bottom = 0;
  for (let y = area.y; y < area.y + area.height; y++) {
    const alphaAt = y * stride + 3;
    let first = area.x;
    while (first < end && data[alphaAt + 4 * first] === 0) first++;
    if (first === end) continue;
    let last = end;
    while (last > right && data[alphaAt + 4 * (last - 1)] === 0) last--;
    left = Math.min(left, first);
    right = last;
    top = Math.min(top, y);
    bottom = y + 1;
  }
  return left < right ? { x: left, y: top, width: right - left, height: bottom - top } : undefined;
}
