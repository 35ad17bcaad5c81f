// The directories of tags in which Exif and MPF are written.

const LITTLE_ENDIAN = 0x49;
const SHORT = 3;
const ENTRY_BYTES = 12;

/** Reads and edits an untrusted TIFF structure in place. What lies past its end reads as 0. */
export class Tiff {
  readonly bytes: Uint8Array;
  readonly #view: DataView;
  readonly #isLittle: boolean;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#isLittle = bytes[0] === LITTLE_ENDIAN;
  }

  get firstDirectory(): number {
    return this.long(4);
  }

  long(at: number): number {
    return at + 4 <= this.bytes.length ? this.#view.getUint32(at, this.#isLittle) : 0;
  }

  /** Returns where a tag's entry lies in a directory, if that has the tag. */
  entry(directory: number, tag: number): number | undefined {
    if (directory === 0) return undefined;
    const end = Math.min(this.bytes.length, this.#endOf(directory));
    for (let at = directory + 2; at + ENTRY_BYTES <= end; at += ENTRY_BYTES) {
      if (this.#short(at) === tag) return at;
    }
    return undefined;
  }

  /** Returns the one number that a tag holds, or 0 if it is absent. */
  get(directory: number, tag: number): number {
    const at = this.entry(directory, tag);
    if (at === undefined) return 0;
    return this.#short(at + 2) === SHORT ? this.#short(at + 8) : this.long(at + 8);
  }

  /** Changes that number, if the tag is there. */
  set(directory: number, tag: number, value: number): void {
    const at = this.entry(directory, tag);
    if (at === undefined) return;
    if (this.#short(at + 2) === SHORT) this.#view.setUint16(at + 8, value, this.#isLittle);
    else this.#view.setUint32(at + 8, value, this.#isLittle);
  }

  /** Makes a directory the last of its chain, and returns the one that followed it, or 0. */
  unlinkNext(directory: number): number {
    const link = this.#endOf(directory);
    const next = this.long(link);
    this.bytes.fill(0, link, link + 4);
    return next;
  }

  #endOf(directory: number): number {
    return directory + 2 + ENTRY_BYTES * this.#short(directory);
  }

  #short(at: number): number {
    return at + 2 <= this.bytes.length ? this.#view.getUint16(at, this.#isLittle) : 0;
  }
}
