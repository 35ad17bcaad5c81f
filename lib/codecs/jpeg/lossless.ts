// Flips and rotates a JPEG by moving its coefficients, which loses nothing and takes no DCT.
import { type Geometry, orientationOf, sizeAfter } from "../../pixel/geometry.ts";
import type { PlacedOverlay } from "../../pixel/layer.ts";
import { type Scratch, withScratch } from "../../pixel/scratch.ts";
import { bandRows, BLOCK_BYTES, BlockReader } from "./block_reader.ts";
import { BlockWriter, placerFor, TRANSPOSED_STEPS, worstBytes } from "./block_writer.ts";
import type { PlacedJpeg } from "./decoding.ts";
import { type JpegHeader, MAX_MCU_BLOCKS } from "./header.ts";
import { BlockPatcher } from "./patch.ts";
import { headerOf } from "./segments.ts";

/** A transposition holds all coefficients at once, and more than this leave a heap no room. */
const MAX_COEFFICIENT_BYTES = 1 << 30;

/**
 * Whether the geometry only rotates and flips, and brings no partial MCU to the top or the left.
 */
export function rotatesLosslessly(header: JpegHeader, geometry: Geometry): boolean {
  const { transposes, flipsHorizontally, flipsVertically } = orientationOf(geometry);
  const { components } = header;
  const { width, height } = sizeAfter(header, geometry);
  const blocks = components.reduce((sum, { across, down }) => sum + across * down, 0);
  if (header.unsupportedKind || header.isRgb || blocks > MAX_MCU_BLOCKS) return false;
  if (width * height < header.width * header.height) return false;
  const [across, down] = transposes ? [header.down, header.across] : [header.across, header.down];
  const coefficientBytes = BLOCK_BYTES * blocks * header.columns * header.rows;
  if (transposes && coefficientBytes > MAX_COEFFICIENT_BYTES) return false;
  return !(flipsHorizontally && width % (8 * across)) && !(flipsVertically && height % (8 * down));
}

/**
 * Returns how many threads can share the rotation. A transposition must read all rows first, so it
 * has one.
 */
export function rotatedBandCount(header: JpegHeader, geometry: Geometry): number {
  return orientationOf(geometry).transposes ? 1 : Math.ceil(header.rows / bandRows(header));
}

/** Returns the rotated JPEG's header. Each row of its MCUs is a restart interval. */
export function rotatedHeader(header: JpegHeader, geometry: Geometry): Uint8Array {
  const { transposes } = orientationOf(geometry);
  const components = header.components.map(({ across, down, steps }) =>
    transposes
      ? { across: down, down: across, steps: TRANSPOSED_STEPS.map((step) => steps[step]) }
      : { across, down, steps }
  );
  return headerOf(
    sizeAfter(header, geometry),
    components,
    transposes ? header.rows : header.columns,
  );
}

/**
 * Rotates the bands that `claim` hands out, with the overlay drawn on them. The result has the form
 * of that of `encodeIntervals`.
 */
export function rotateIntervals(
  { address, header }: PlacedJpeg,
  geometry: Geometry,
  overlay: PlacedOverlay | undefined,
  output: Scratch,
  claim: () => number,
): number[] {
  const orientation = orientationOf(geometry);
  const { transposes, flipsVertically } = orientation;
  const columns = transposes ? header.rows : header.columns;
  const rows = transposes ? header.columns : header.rows;
  const place = placerFor(orientation);
  return withScratch(output.heap, (scratch) => {
    const reader = new BlockReader(address, header, place, transposes ? columns : 1, scratch);
    const patcher = overlay && new BlockPatcher(header, overlay, reader, place, scratch);
    const maxBytes = worstBytes(header, columns);
    const writer = new BlockWriter(header, orientation, reader, maxBytes, scratch);
    const pieces: number[] = [];

    function write(from: number): void {
      writer.startInterval();
      writer.write(0, columns);
      pieces.push(flipsVertically ? rows - 1 - from : from, ...writer.endInterval(output));
    }

    const band = transposes ? header.rows : bandRows(header);
    for (let top = band * claim(); top < header.rows; top = band * claim()) {
      for (let row = top; row < Math.min(header.rows, top + band); row++) {
        const slab = transposes ? row : 0;
        reader.read(row, slab);
        if (patcher?.touches(row)) patcher.patch(row, slab, 0, header.columns);
        if (!transposes) write(row);
      }
      for (let column = 0; transposes && column < rows; column++) {
        write(column);
        writer.nextColumn();
      }
    }
    return pieces;
  });
}
