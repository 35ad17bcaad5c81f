import { Device } from "../camera/device.ts";
import { controlName } from "../v4l2/control_values.ts";
import type { Control } from "../v4l2/types.ts";
import { controlPairs, type Flags } from "./flags.ts";
import { devicePath } from "./shared_flags.ts";
import { log, print, printJson, table } from "./terminal.ts";

const SHOWN_ELEMENTS = 4;
const SHOWN_FLAGS = ["inactive", "read-only", "grabbed", "volatile"];

/** `camring controls`: shows all controls, or sets some and shows those. */
export async function run(flags: Flags): Promise<void> {
  const changes = controlPairs(flags.positionals, "NAME=VALUE");
  await using device = await Device.open(devicePath(flags.text("device")));
  device.onWarning = (message) => log(`warning: ${message}`);
  await device.setControls(Object.fromEntries(changes));
  const changed = changes.map(([name]) => controlName(name));
  const controls = (await device.controls())
    .filter(({ name }) => changed.length === 0 || changed.includes(name));
  if (flags.has("json")) return printJson(controls);
  if (controls.length === 0) print("This device has no controls");
  for (const group of new Set(controls.map(({ group }) => group))) {
    print(group, ...table(controls.filter((one) => one.group === group).map(rowOf), "  "));
  }
}

function rowOf(control: Control): string[] {
  const marks = control.flags.filter((flag) => SHOWN_FLAGS.includes(flag));
  const notes = [rangeText(control), ...marks].filter(Boolean).join("; ");
  return [control.name, valueText(control), notes];
}

function valueText({ type, value, menu }: Control): string {
  if (value === undefined) return "-";
  if (typeof value === "object") {
    return value.slice(0, SHOWN_ELEMENTS).join() + (value.length > SHOWN_ELEMENTS ? ",..." : "");
  }
  if (menu) return `${value} (${menu.find((item) => item.value === value)?.label ?? "unlisted"})`;
  if (type === "bitmask") return `0x${value.toString(16)}`;
  return type === "string" ? JSON.stringify(value) : `${value}`;
}

function rangeText({ type, min, max, step, default: usual, menu, dimensions }: Control): string {
  if (type === "button" || type === "compound") return type;
  if (type === "string") return `text of ${min} to ${max} bytes`;
  if (type === "boolean") return `default ${Boolean(usual)}`;
  if (type === "bitmask") return `bits of 0x${max.toString(16)}; default 0x${usual.toString(16)}`;
  const values = menu?.map(({ value, label }) => `${value} (${label})`).join(", ") ??
    `${min} to ${max}${step > 1 ? ` in steps of ${step}` : ""}`;
  return `${dimensions ? `${dimensions.join("x")} values, ` : ""}${values}; default ${usual}`;
}
