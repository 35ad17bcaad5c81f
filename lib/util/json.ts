/** JSON in which a 64-bit integer is a string of digits, since a number cannot hold it. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, item) => typeof item === "bigint" ? `${item}` : item, indent);
}
