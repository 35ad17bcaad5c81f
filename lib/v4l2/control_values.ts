// Parses the names and values that users give for controls.
import { nearestName } from "../util/names.ts";
import type { Control, ControlValue } from "./types.ts";

/** One element of a value, as the driver takes it. */
export type Element = bigint | string;

const BOOLEANS: Record<string, bigint> = { true: 1n, on: 1n, yes: 1n, false: 0n, off: 0n, no: 0n };

/** Linux 5.16 renamed these, and guides use both spellings. */
const RENAMED = [
  ["focus_auto", "focus_automatic_continuous"],
  ["exposure_auto", "auto_exposure"],
  ["exposure_absolute", "exposure_time_absolute"],
  ["exposure_auto_priority", "exposure_dynamic_framerate"],
  ["white_balance_temperature_auto", "white_balance_automatic"],
];

/** A label as `v4l2-ctl` spells it in a name. */
export function controlName(label: string): string {
  return label.toLowerCase().match(/[a-z0-9]+/g)?.join("_") ?? "";
}

/** The error for a control that is not among `names`, with the nearest that is. */
export function unknownControl(device: string, name: string, names: string[]): TypeError {
  const wanted = controlName(name);
  const nearest = RENAMED.find((pair) => pair.includes(wanted))?.find((n) => names.includes(n)) ??
    nearestName(wanted, names);
  const cure = nearest ? `Did you mean "${nearest}"?` : "It has no controls at all";
  return new TypeError(`${device} has no control ${JSON.stringify(name)}. ${cure}`);
}

/** The elements to write for `value`, which is refused if the control cannot take it. */
export function parseValue(control: Control, value: ControlValue): Element[] {
  const { name, type, flags, dimensions } = control;
  if (flags.includes("read-only")) throw new TypeError(`The control ${name} is read-only`);
  if (type === "compound") throw new TypeError(`The control ${name} has a type that camring lacks`);
  if (type === "button") return [0n];
  const isLabel = control.menu?.some(({ label }) => label.toLowerCase() === "default");
  if (value === "default" && type !== "string" && !isLabel) value = control.default;
  if (!dimensions) return [parseElement(control, value)];

  const size = dimensions.reduce((product, side) => product * side);
  const list = typeof value === "string" && type !== "string" ? value.split(",") : [value].flat();
  const elements = list.map((element) => parseElement(control, element));
  const dynamic = flags.includes("dynamic-array");
  if (dynamic ? list.length >= 1 && list.length <= size : list.length === size) return elements;
  if (list.length === 1) return Array<Element>(size).fill(elements[0]);
  throw new RangeError(
    `The control ${name} takes ${
      dynamic ? "from 1 to" : "1 or"
    } ${size} values, not ${list.length}`,
  );
}

function parseElement({ name, type, min, max, menu }: Control, value: unknown): Element {
  const shown = typeof value === "bigint" ? value : JSON.stringify(value);
  const refusal = (rule: string) =>
    new RangeError(`The control ${name} cannot be ${shown}: it takes ${rule}`);
  if (type === "string") {
    const length = typeof value === "string" ? new TextEncoder().encode(value).length : -1;
    if (length < min || length > max) throw refusal(`text of ${min} to ${max} bytes`);
    return value as string;
  }
  const text = typeof value === "object" ? "" : String(value).trim().toLowerCase();
  const integer = parseInteger(text);
  if (menu) {
    // As in v4l2-ctl, a number is taken as the item's index first, and as a label second.
    const item = menu.find((item) => BigInt(item.value) === integer) ??
      menu.find((item) => item.label.toLowerCase() === text) ??
      menu.find((item) => !integer && controlName(item.label) === controlName(text));
    if (!item) throw refusal(menu.map((item) => `${item.value} (${item.label})`).join(", "));
    return BigInt(item.value);
  }
  if (type === "boolean") {
    const boolean = Object.hasOwn(BOOLEANS, text) ? BOOLEANS[text] : integer;
    if (boolean !== 0n && boolean !== 1n) throw refusal("true or false, on or off, 1 or 0");
    return boolean;
  }
  if (type === "bitmask") {
    if (integer !== undefined && (integer & ~BigInt(max)) === 0n) return integer;
    throw refusal(`the bits of 0x${max.toString(16)}`);
  }
  if (integer !== undefined && integer >= min && integer <= max) return integer;
  throw refusal(`a whole number from ${min} to ${max}`);
}

function parseInteger(text: string): bigint | undefined {
  return /^([+-]?\d{1,20}|0x[\da-f]{1,16})$/.test(text) ? BigInt(text) : undefined;
}
