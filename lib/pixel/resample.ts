import { subsampled } from "./layout.ts";
import type { Scratch } from "./scratch.ts";
import { rowAt, type Rows, type StripeSource } from "./stripes.ts";

/**
 * Changes the subsampling of chroma, by averaging or repeating samples. Either way each stays at
 * the centre of the luma that it serves.
 */
export function resample(
  source: StripeSource,
  shiftX: number,
  shiftY: number,
  scratch: Scratch,
): StripeSource {
  while (source.shiftX !== shiftX || source.shiftY !== shiftY) {
    source = step(source, Math.sign(shiftX - source.shiftX), shiftY - source.shiftY, scratch);
  }
  return source;
}

/** Halves (1), keeps (0) or doubles (-1) the chroma samples along each axis. */
function step(source: StripeSource, dx: number, dy: number, scratch: Scratch): StripeSource {
  const { kernels } = scratch;
  const shiftX = source.shiftX + dx;
  const shiftY = source.shiftY + dy;
  const count = subsampled(source.width, source.shiftX);
  const plane = () => scratch.plane(dx < 0 ? 2 * count : count, source.maxRows);
  const cb = plane();
  const cr = plane();
  const spare = scratch.take(count);

  function resamplePlane(from: Rows, to: Rows, rows: number): void {
    const last = subsampled(rows, source.shiftY) - 1;
    for (let y = 0; y < subsampled(rows, shiftY); y++) {
      const out = rowAt(to, y);
      const upper = rowAt(from, dy > 0 ? 2 * y : y >> -dy);
      const lower = dy > 0 ? rowAt(from, Math.min(2 * y + 1, last)) : upper;
      if (dx > 0) kernels.halveRows(upper, lower, out, count);
      else if (dx === 0) kernels.averageRows(upper, lower, out, count);
      else {
        if (lower !== upper) kernels.averageRows(upper, lower, spare, count);
        kernels.doubleRow(lower === upper ? upper : spare, out, count);
      }
    }
  }

  return {
    ...source,
    shiftX,
    shiftY,
    read(top, rows) {
      const stripe = source.read(top, rows);
      resamplePlane(stripe[1], cb, rows);
      resamplePlane(stripe[2], cr, rows);
      return [stripe[0], cb, cr];
    },
  };
}
