import { Device } from "../camera/device.ts";
import type { FormatInfo, FrameRates, FrameSize, InputInfo } from "../v4l2/types.ts";
import type { Flags } from "./flags.ts";
import { devicePath } from "./shared_flags.ts";
import { print, printJson, table } from "./terminal.ts";

/** `camring info`. */
export async function run(flags: Flags): Promise<void> {
  flags.allowPositionals(0);
  await using device = await Device.open(devicePath(flags.text("device")));
  const info = await device.describe();
  if (flags.has("json")) return printJson(info);
  print(
    `${info.path}: ${info.name}`,
    ...table([
      ["Kind", info.kind],
      ["Driver", info.driver],
      ["Bus", info.bus],
      ["Capabilities", info.capabilities.join(", ")],
    ], "  "),
  );
  if (info.inputs.length) print("", "Inputs", ...table(info.inputs.map(inputRow), "  "));
  if (info.formats.length) {
    print("", "Formats (* camring converts and streams it)", ...info.formats.flatMap(formatLines));
  }
}

function inputRow({ index, name, selected, signal, dvTimings, standards }: InputInfo): string[] {
  const notes = [selected && "selected", !signal && "no signal", dvTimings && "digital timings"];
  return [`${index}`, name, [...notes.filter(Boolean), ...standards].join(", ")];
}

function formatLines({ format, description, supported, sizes }: FormatInfo): string[] {
  return [
    `${supported ? "*" : " "} ${format.padEnd(4)}  ${description}`,
    ...table(sizes.map((size) => [sizeText(size), ratesText(size.rates)]), "".padEnd(8)),
  ];
}

function sizeText(size: FrameSize): string {
  if (size.type === "discrete") return `${size.width}x${size.height}`;
  const steps = size.type === "stepwise" ? ` in steps of ${size.stepWidth}x${size.stepHeight}` : "";
  return `${size.minWidth}x${size.minHeight} to ${size.maxWidth}x${size.maxHeight}${steps}`;
}

function ratesText(rates: FrameRates): string {
  if (rates.type === "discrete") return rates.fps.length ? `${rates.fps.join(", ")} fps` : "";
  const steps = rates.step ? `, in steps of ${(1000 * rates.step).toFixed(1)} ms` : "";
  return `${rates.min} to ${rates.max} fps${steps}`;
}
