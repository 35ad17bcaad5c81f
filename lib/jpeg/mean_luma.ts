// A JPEG's brightness from its blocks' averages, which takes no transform and no libjpeg-turbo.
import { joinBytes, lengthOf } from "../../ffi/memory.ts";
import { heapFor, type Scratch, withScratch } from "../pixel/scratch.ts";
import { repairedPieces } from "./check.ts";
import { jpegKernelsFor } from "./kernels.ts";
import { MARKER } from "./segments.ts";

const TABLE_BYTES = 2 << 16;

/** The standard's limits. With more, a small file could take long. */
const MAX_TABLES = 8, MAX_BLOCKS = 10;

interface Component {
  readonly id: number;
  readonly across: number;
  readonly down: number;
  readonly quantiser: number;
}

/** The mean luma of a whole JPEG, from 0 to 255; undefined unless it is sequential and 8-bit. */
export function meanLuma(data: Uint8Array): number | undefined {
  return withScratch(heapFor(data), (scratch) => measure(repairedPieces(data), scratch));
}

function measure(pieces: Uint8Array[], scratch: Scratch): number | undefined {
  const { readCodes, meanOfScan } = jpegKernelsFor(scratch.heap);
  const length = lengthOf(pieces), base = scratch.take(length);
  const jpeg = joinBytes(pieces, scratch.heap.view(base, length));
  const word = (at: number) => jpeg[at] << 8 | jpeg[at + 1];
  const codes = new Map<number, number>(), steps = new Map<number, number>();
  let components: Component[] = [], width = 0, height = 0, interval = 0, tables = 0, at = 2;
  for (; jpeg[at + 1] !== MARKER.SOS; at += 2 + word(at + 2)) {
    const marker = jpeg[at + 1], body = jpeg.subarray(at + 4, at + 2 + word(at + 2));
    if (marker === MARKER.DRI) interval = word(at + 4);
    const end = at + 4 + body.length;
    for (let next = at + 4; marker === MARKER.DHT && next < end;) {
      if (++tables > MAX_TABLES) return undefined;
      const table = scratch.take(TABLE_BYTES);
      codes.set(jpeg[next], table);
      next = readCodes(base + next + 1, base + end, table) - base;
    }
    for (let next = 0; marker === MARKER.DQT && next < body.length;) {
      const isWide = body[next] > 15;
      steps.set(body[next] & 15, isWide ? word(at + 5 + next) : body[next + 1]);
      next += isWide ? 129 : 65;
    }
    if ((marker === MARKER.SOF0 || marker === MARKER.SOF1) && body[0] === 8) {
      [height, width] = [word(at + 5), word(at + 7)];
      components = Array.from({ length: body[5] }, (_, index) => {
        const [id, sampling, quantiser] = body.subarray(6 + 3 * index);
        return { id, across: sampling >> 4, down: sampling & 15, quantiser };
      });
    }
  }

  // The blocks of one MCU, in the order of the first scan.
  const [luma] = components, count = jpeg[at + 4], step = steps.get(luma?.quantiser);
  if (step === undefined || count === 0 || jpeg[at + 5] !== luma.id) return undefined;
  const blocks: number[] = [];
  const blocksOf = ({ across, down }: Component) => count === 1 ? 1 : across * down;
  for (let index = 0; index < Math.min(count, 4); index++) {
    const [id, selectors] = jpeg.subarray(at + 5 + 2 * index);
    const component = components.find((one) => one.id === id);
    const dc = codes.get(selectors >> 4), ac = codes.get(16 | selectors & 15);
    if (!component || !dc || !ac) return undefined;
    for (let block = 0; block < blocksOf(component); block++) blocks.push(dc, ac);
  }
  if (blocksOf(luma) === 0 || blocks.length > 2 * MAX_BLOCKS) return undefined;
  const units = (side: number, factor: number) => Math.ceil(side / 8 / (count === 1 ? 1 : factor));
  const mean = meanOfScan(
    base + at + 2 + word(at + 2),
    base + jpeg.length,
    scratch.admit(new Uint8Array(Uint32Array.from(blocks).buffer)),
    blocks.length / 2,
    blocksOf(luma),
    units(width, luma.across) * units(height, luma.down),
    interval,
  );
  return Number.isNaN(mean) ? undefined : 128 + mean * step / 8;
}
