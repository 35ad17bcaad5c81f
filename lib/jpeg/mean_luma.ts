// A JPEG's brightness from its blocks' averages, which takes no transform and no libjpeg-turbo.
import { repairJpeg } from "./check.ts";
import { MARKER } from "./segments.ts";

/** For each 16 bits that may come next, the length of their code and then its symbol, a byte each. */
type CodeTable = Uint16Array;

interface Component {
  readonly id: number;
  readonly across: number;
  readonly down: number;
  readonly quantiser: number;
}

/** The mean luma of a whole JPEG, from 0 to 255; undefined unless it is sequential and 8-bit. */
export function meanLuma(data: Uint8Array): number | undefined {
  const jpeg = repairJpeg(data);
  const word = (at: number) => jpeg[at] << 8 | jpeg[at + 1];
  const codes = new Map<number, CodeTable>(), steps = new Map<number, number>();
  let components: Component[] = [], width = 0, height = 0, interval = Infinity, at = 2;
  for (; jpeg[at + 1] !== MARKER.SOS; at += 2 + word(at + 2)) {
    const marker = jpeg[at + 1], body = jpeg.subarray(at + 4, at + 2 + word(at + 2));
    if (marker === MARKER.DRI) interval = word(at + 4) || Infinity;
    if (marker === MARKER.DHT) readCodes(body, codes);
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
  if (step === undefined || jpeg[at + 5] !== luma.id) return undefined;
  const blocks: { isLuma: boolean; dc: CodeTable; ac: CodeTable }[] = [];
  for (let index = 0; index < Math.min(count, 4); index++) {
    const [id, tables] = jpeg.subarray(at + 5 + 2 * index);
    const component = components.find((one) => one.id === id);
    const dc = codes.get(tables >> 4), ac = codes.get(16 | tables & 15);
    if (!component || !dc || !ac) return undefined;
    const times = count === 1 ? 1 : component.across * component.down;
    for (let time = 0; time < times; time++) blocks.push({ isLuma: index === 0, dc, ac });
  }
  const units = (side: number, factor: number) => Math.ceil(side / 8 / (count === 1 ? 1 : factor));
  const mcus = units(width, luma.across) * units(height, luma.down);
  const mean = meanOfScan(jpeg, at + 2 + word(at + 2), blocks, mcus, interval);
  return mean === undefined ? undefined : 128 + mean * step / 8;
}

function readCodes(body: Uint8Array, codes: Map<number, CodeTable>): void {
  for (let at = 0, tables = 0; at + 17 <= body.length && tables < 8; tables++) {
    const table = new Uint16Array(1 << 16), counts = body.subarray(at + 1, at + 17);
    codes.set(body[at] & 0x13, table);
    at += 17;
    let next = 0;
    counts.forEach((count, index) => {
      while (count-- > 0) table.fill(index + 1 << 8 | body[at++], next, next += 1 << 15 - index);
    });
  }
}

/** The mean of the luma blocks' first coefficients, as far as the scan can be read. */
function meanOfScan(
  jpeg: Uint8Array,
  at: number,
  blocks: readonly { isLuma: boolean; dc: CodeTable; ac: CodeTable }[],
  mcus: number,
  interval: number,
): number | undefined {
  let bits = 0, held = 0, padding = 0, level = 0, sum = 0, seen = 0;
  /** The next 16 bits. At a marker, zeros stand in. */
  function peek(): number {
    for (; held < 16; held += 8) {
      const isData = jpeg[at] !== 0xff || jpeg[at + 1] === 0;
      bits = bits << 8 | (isData ? jpeg[at] : 0);
      if (isData) at += jpeg[at] === 0xff ? 2 : 1;
      else padding++;
    }
    return bits >> held - 16 & 0xffff;
  }

  for (let mcu = 1; mcu <= mcus && blocks.length > 0 && padding <= 4; mcu++) {
    for (const { isLuma, dc, ac } of blocks) {
      const code = dc[peek()], size = code & 15;
      if (code === 0) return undefined;
      held -= code >> 8;
      const value = peek() >> 16 - size;
      held -= size;
      if (isLuma) {
        level += size === 0 || value >> size - 1 ? value : value + 1 - (1 << size);
        sum += level;
        seen++;
      }
      for (let index = 1; index < 64; index++) {
        const code = ac[peek()];
        held -= code >> 8;
        if ((code & 0xff) === 0) break;
        peek();
        held -= code & 15;
        index += code >> 4 & 15;
      }
    }
    if (mcu % interval !== 0) continue;
    while (jpeg[at] === 0xff && jpeg[at + 1] === 0xff) at++;
    if ((jpeg[at + 1] & 0xf8) !== MARKER.RST0) break;
    at += 2;
    held = padding = level = 0;
  }
  return seen > 0 ? sum / seen : undefined;
}
