// Reads and writes the bits of a parameter set as a string of digits, since sets are short and
// seldom read.

/** Reads a unit's fields. It throws past the unit's end, and for a number of over 32 bits. */
export class BitReader {
  readonly bits: string;
  at = 8;

  constructor(unit: Uint8Array) {
    let bits = "";
    let zeros = 0;
    for (const byte of unit) {
      // A 3 after two zeros is an emulation prevention byte.
      if (zeros < 2 || byte !== 3) bits += fixed(byte, 8);
      zeros = byte === 0 ? zeros + 1 : 0;
    }
    this.bits = bits;
  }

  fixed(count: number): number {
    if (count > 32 || this.at + count > this.bits.length) throw new RangeError("It is cut short");
    const digits = this.bits.slice(this.at, this.at + count);
    this.at += count;
    return parseInt(`0${digits}`, 2);
  }

  /** An Exp-Golomb number. */
  golomb(): number {
    let zeros = 0;
    while (this.fixed(1) === 0) zeros++;
    return 2 ** zeros - 1 + this.fixed(zeros);
  }

  signedGolomb(): number {
    const code = this.golomb();
    return code % 2 ? (code + 1) / 2 : -code / 2;
  }
}

export function fixed(value: number, count: number): string {
  return value.toString(2).padStart(count, "0");
}

export function golomb(value: number): string {
  const digits = (value + 1).toString(2);
  return "0".repeat(digits.length - 1) + digits;
}

/** The unit that has these bits, and then its stop bit. */
export function unitFrom(bits: string): Uint8Array {
  const bytes: number[] = [];
  let zeros = 0;
  for (const digits of `${bits}1`.match(/.{1,8}/g)!) {
    const byte = parseInt(digits.padEnd(8, "0"), 2);
    if (zeros >= 2 && byte <= 3) {
      bytes.push(3);
      zeros = 0;
    }
    bytes.push(byte);
    zeros = byte === 0 ? zeros + 1 : 0;
  }
  return Uint8Array.from(bytes);
}
