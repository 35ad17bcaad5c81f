import { type Library, native, openLibrary } from "./native.ts";
import { textAt } from "./text.ts";

/** Planes by their offsets into one buffer. */
export type Planes = readonly { readonly address: number; readonly stride: number }[];

const TJPF_RGBA = 7;
const TJSAMP_420 = 2;
const TJFLAG_NOREALLOC = 1024;
const TJFLAG_ACCURATEDCT = 4096;
const TJFLAG_STOPONWARNING = 8192;
const TJFLAG_LIMITSCANS = 32768;
const TJERR_WARNING = 0;

/** libjpeg only warns of damaged data, and goes on with grey. */
const DECODING_FLAGS = TJFLAG_ACCURATEDCT | TJFLAG_LIMITSCANS | TJFLAG_STOPONWARNING;

const int = "int";
const word = "word";

/** The calls of version 2, which version 3 still has. */
const SYMBOLS = {
  tjInitCompress: { parameters: [], result: word },
  tjInitDecompress: { parameters: [], result: word },
  tjDestroy: { parameters: [word], result: int },
  tjGetErrorCode: { parameters: [word], result: int },
  tjGetErrorStr2: { parameters: [word], result: word },
  tjCompressFromYUVPlanes: {
    parameters: [word, word, int, word, int, int, word, word, int, int],
    result: int,
  },
  tjDecompress2: { parameters: [word, word, word, word, int, int, int, int, int], result: int },
  tjDecompressToYUVPlanes: {
    parameters: [word, word, word, word, int, word, int, int],
    result: int,
  },
} as const;

let library: Library<typeof SYMBOLS> | null | undefined;

/** Whether libjpeg-turbo is installed, and may be loaded. */
export function hasTurboJpeg(): boolean {
  if (library === undefined) {
    try {
      library = openLibrary("libturbojpeg.so.0", SYMBOLS) ?? null;
    } catch {
      library = null; // No FFI here.
    }
  }
  return library !== null;
}

// The arguments that the calls take by reference. They must stay at one address.
const byReference = new ArrayBuffer(56);
const pointers = new BigUint64Array(byReference, 0, 5);
const ints = new Int32Array(byReference, 40, 4);
const OUT = 3, OUT_SIZE = 4;

/** A TurboJPEG handle that works on offsets into one buffer. */
export class TurboJpeg {
  readonly #tj: Library<typeof SYMBOLS>;
  readonly #handle: number;
  readonly #base: number;
  readonly #pointersAt = native().addressOf(new Uint8Array(byReference));
  readonly #intsAt = this.#pointersAt + ints.byteOffset;

  /** `memory` is a view from the buffer's start. */
  constructor(role: "compress" | "decompress", memory: Uint8Array) {
    if (!hasTurboJpeg()) throw new Error("Cannot load libturbojpeg.so.0");
    this.#tj = library!;
    this.#base = native().addressOf(memory);
    this.#handle = role === "compress" ? this.#tj.tjInitCompress() : this.#tj.tjInitDecompress();
    if (this.#handle === 0) throw new Error("Cannot start libjpeg-turbo: out of memory");
  }

  /**
   * Returns the size of output buffer that {@linkcode compress} assumes, as `tjBufSize` gives it
   * for whole MCUs.
   */
  static worstCase(width: number, height: number): number {
    return width * height * 3 + 2048;
  }

  /** Encodes 4:2:0 planes as a whole JPEG at `out`, and returns its length. */
  compress(planes: Planes, width: number, height: number, quality: number, out: number): number {
    this.#refer(planes);
    pointers[OUT] = BigInt(this.#base + out);
    const result = this.#tj.tjCompressFromYUVPlanes(
      this.#handle,
      this.#pointersAt,
      width,
      this.#intsAt,
      height,
      TJSAMP_420,
      this.#pointersAt + 8 * OUT,
      this.#pointersAt + 8 * OUT_SIZE,
      quality,
      TJFLAG_NOREALLOC,
    );
    if (result !== 0) throw this.#error();
    return Number(pointers[OUT_SIZE]);
  }

  /** Decodes into planes, which must have room for whole MCUs of `width` by `height`. */
  decodePlanes(jpeg: number, length: number, planes: Planes, width: number, height: number): void {
    this.#refer(planes);
    const result = this.#tj.tjDecompressToYUVPlanes(
      this.#handle,
      this.#base + jpeg,
      length,
      this.#pointersAt,
      width,
      this.#intsAt,
      height,
      DECODING_FLAGS,
    );
    if (result !== 0) throw this.#error();
  }

  /** Decodes into one plane of RGBA. */
  decodeRgba(jpeg: number, length: number, [out]: Planes, width: number, height: number): void {
    const result = this.#tj.tjDecompress2(
      this.#handle,
      this.#base + jpeg,
      length,
      this.#base + out.address,
      width,
      out.stride,
      height,
      TJPF_RGBA,
      DECODING_FLAGS,
    );
    if (result !== 0) throw this.#error();
  }

  /** Whether the last call failed by a warning, as it does for damaged data. */
  get hasWarned(): boolean {
    return this.#tj.tjGetErrorCode(this.#handle) === TJERR_WARNING;
  }

  /** Frees the handle. */
  close(): void {
    this.#tj.tjDestroy(this.#handle);
  }

  #refer(planes: Planes): void {
    planes.forEach(({ address, stride }, index) => {
      pointers[index] = BigInt(this.#base + address);
      ints[index] = stride;
    });
  }

  #error(): Error {
    return new Error(`libjpeg-turbo failed: ${textAt(this.#tj.tjGetErrorStr2(this.#handle))}`);
  }
}
