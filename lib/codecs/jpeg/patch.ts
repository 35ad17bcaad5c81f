// Draws an overlay into a JPEG's coefficients. Blocks that it does not touch stay as they are.
import { JPEG_COLOR } from "../../pixel/color.ts";
import { Layer, LAYER_ROWS, type LayerRows, type PlacedOverlay } from "../../pixel/layer.ts";
import type { Scratch } from "../../pixel/scratch.ts";
import { rowAt } from "../../pixel/stripes.ts";
import { BLOCK_BYTES, type BlockReader, type Placer } from "./block_reader.ts";
import type { Component, JpegHeader } from "./header.ts";
import { type JpegKernels, jpegKernelsFor } from "./kernels.ts";
import { transposed, ZIGZAG } from "./standard.ts";

/** The value of the DCT's frequency `at >> 3` at the sample `at & 7`. */
function basis(at: number): number {
  const frequency = at >> 3;
  const scale = frequency === 0 ? Math.SQRT1_2 / 2 : 1 / 2;
  return scale * Math.cos((2 * (at & 7) + 1) * frequency * Math.PI / 16);
}

/** The matrices of assembly/patch.ts, followed by its working space. It is made on first use. */
let workSpace: Uint8Array | undefined;

function makeWorkSpace(): Uint8Array {
  const work = new Float32Array(4 * 64);
  for (let at = 0; at < 64; at++) {
    work[at] = basis(at);
    work[64 + transposed(at)] = basis(at);
  }
  return new Uint8Array(work.buffer);
}

/** Returns how chroma is subsampled, if it is in a way that a layer can be. */
export function chromaShiftsOf(header: JpegHeader): { shiftX: number; shiftY: number } | undefined {
  const { components: [luma, cb = luma, cr = cb], across, down } = header;
  const shiftX = Math.log2(across / cb.across);
  const shiftY = Math.log2(down / cb.down);
  const isUsual = luma.across === across && luma.down === down && 8 * down <= LAYER_ROWS &&
    cb.across === cr.across && cb.down === cr.down && Number.isInteger(shiftX);
  return isUsual ? { shiftX, shiftY } : undefined;
}

/** Blends an overlay into the rows of MCUs that a reader has read. */
export class BlockPatcher {
  readonly #header: JpegHeader;
  readonly #reader: BlockReader;
  readonly #kernels: JpegKernels;
  readonly #layer: Layer;
  readonly #mcuRows: number;
  readonly #tables: readonly number[];
  readonly #workAt: number;
  #drawn?: LayerRows & { row: number };

  /** `place` is the reader's. The header must have `chromaShiftsOf`. */
  constructor(
    header: JpegHeader,
    overlay: PlacedOverlay,
    reader: BlockReader,
    place: Placer,
    scratch: Scratch,
  ) {
    this.#header = header;
    this.#reader = reader;
    this.#kernels = jpegKernelsFor(scratch.heap);
    this.#mcuRows = 8 * header.down;
    const size = { width: 8 * header.across * header.columns, height: this.#mcuRows * header.rows };
    const format = { ...size, ...chromaShiftsOf(header)!, rgb: false, color: JPEG_COLOR };
    this.#layer = new Layer(overlay, format, 0, 0, scratch);
    this.#tables = header.components.map((component) => scratch.admit(tableOf(component, place)));
    workSpace ??= makeWorkSpace();
    this.#workAt = scratch.admit(workSpace);
  }

  /** Whether the overlay reaches into a row of MCUs. */
  touches(row: number): boolean {
    return this.#layer.touches(row * this.#mcuRows, this.#mcuRows);
  }

  /** Patches the MCUs from `first` to `end` of a row, which has been read into `slab`. */
  patch(row: number, slab: number, first: number, end: number): void {
    if (this.#drawn?.row !== row) {
      this.#drawn = { ...this.#layer.draw(row * this.#mcuRows, this.#mcuRows), row };
    }
    const { color, alpha } = this.#drawn;
    const { planes, slabBytes } = this.#reader;
    this.#header.components.forEach(({ across, down }, index) => {
      const left = first * across;
      for (let y = 0; y < down; y++) {
        this.#kernels.patchBlocks(
          rowAt(planes[index], y) + slab * slabBytes + left * BLOCK_BYTES,
          (end - first) * across,
          rowAt(color[index], 8 * y) + 8 * left,
          rowAt(alpha[index], 8 * y) + 8 * left,
          color[index].stride,
          this.#tables[index],
          this.#workAt,
        );
      }
    });
  }
}

/** Returns a component's table, as assembly/patch.ts describes it. */
function tableOf(component: Component, place: Placer): Uint8Array {
  const table = new Uint8Array(4 * 64 + 64);
  const steps = new Float32Array(table.buffer, 0, 64);
  ZIGZAG.forEach((at, step) => {
    const [index, sign] = place(step, component);
    steps[at] = sign * Math.max(1, component.steps[step]);
    table[steps.byteLength + at] = 2 * index;
  });
  return table;
}
