// NAL units in the byte stream of H.264's annex B.

/** The kinds of unit in use. */
export const NAL = { SLICE: 1, IDR: 5, SEI: 6, SPS: 7, PPS: 8, DELIMITER: 9, FILLER: 12 } as const;

/** No encoder splits a frame into more units, and each unit costs work for every viewer. */
export const MAX_UNITS = 2048;

export const START_CODE: Uint8Array = Uint8Array.of(0, 0, 0, 1);

export const typeOf = (unit: Uint8Array): number => unit[0] & 31;

export const isSlice = (type: number): boolean => type >= NAL.SLICE && type <= NAL.IDR;

/** Where the first unit starts whose start code ends at `from` or later; or -1. */
export function nextUnit(data: Uint8Array, from: number): number {
  for (let at = data.indexOf(1, Math.max(2, from)); at >= 0; at = data.indexOf(1, at + 1)) {
    if (data[at - 1] === 0 && data[at - 2] === 0) return at + 1;
  }
  return -1;
}

/** The units among untrusted bytes, as views with no start codes and no padding. */
export function unitsOf(data: Uint8Array): Uint8Array[] {
  const units: Uint8Array[] = [];
  for (let start = nextUnit(data, 0); start >= 0;) {
    const next = nextUnit(data, start);
    let end = next < 0 ? data.length : next - 3;
    while (end > start && data[end - 1] === 0) end--;
    if (end > start) units.push(data.subarray(start, end));
    start = next;
  }
  return units;
}

/** Returns the type of a frame's first slice, without scanning the rest of the frame. */
export function firstSliceType(data: Uint8Array): number | undefined {
  for (let start = nextUnit(data, 0); start >= 0; start = nextUnit(data, start)) {
    const type = data[start] & 31;
    if (isSlice(type)) return type;
  }
}
