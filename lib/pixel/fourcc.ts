/** A pixel format's code as text, with `-BE` for its big-endian twin. */
export function fourccText(code: number): string {
  const letters = [0, 8, 16, 24].map((shift) => code >> shift & 0x7f);
  return String.fromCharCode(...letters).trimEnd() + (code >>> 31 ? "-BE" : "");
}

/** The inverse of {@linkcode fourccText}. */
export function fourccCode(text: string): number {
  const letters = text.replace(/-BE$/, "").padEnd(4);
  const code = [0, 1, 2, 3].reduce((sum, at) => sum + letters.charCodeAt(at) * 256 ** at, 0);
  return code + (text.endsWith("-BE") ? 2 ** 31 : 0);
}
