// Inputs, and locking on to what they receive: digital timings and analogue standards.
import { ERRNO } from "../../ffi/errno.ts";
import type { Of } from "../../ffi/struct.ts";
import { intArgument, standardId, V4L2 } from "../../ffi/v4l2.ts";
import { dv_timings, edid, input as v4l2Input, standard } from "../../ffi/v4l2_structs.ts";
import { noSignal } from "./explain.ts";
import type { V4l2Node } from "./node.ts";
import type { InputInfo } from "./types.ts";

type Input = Of<typeof v4l2Input>;

const DEAD = V4L2.IN_ST.NO_POWER | V4L2.IN_ST.NO_SIGNAL;
const CONNECT = "Connect a source to it and switch that on";

const listInputs = (node: V4l2Node) =>
  node.list("ENUMINPUT", (index) => v4l2Input.create({ index }));
const listStandards = (node: V4l2Node) =>
  node.list("ENUMSTD", (index) => standard.create({ index }));

/** The number of the selected input. */
export function currentInput(node: V4l2Node): number {
  return node.optionalIoctl("G_INPUT", intArgument.create())?.value ?? 0;
}

export function describeInputs(node: V4l2Node): InputInfo[] {
  const selected = currentInput(node);
  return listInputs(node).map(({ index, name, status, capabilities }) => ({
    index,
    name,
    selected: index === selected,
    signal: !(status & DEAD),
    dvTimings: Boolean(capabilities & V4L2.IN_CAP.DV_TIMINGS),
    standards: index === selected ? listStandards(node).map(({ name }) => name) : [],
  }));
}

/** Selects an input by its number or name. */
export function selectInput(node: V4l2Node, wanted: number | string): void {
  const inputs = listInputs(node);
  const text = String(wanted).toLowerCase();
  if (inputs.length === 0 && text === "0") return;
  const input = inputs.find(({ index, name }) =>
    text === `${index}` || text === name.toLowerCase()
  );
  if (!input) {
    const offered = inputs.map(({ index, name }) => `${index} (${name})`).join(", ") || "none";
    throw new RangeError(`${node.path} has no input ${JSON.stringify(wanted)}. It has ${offered}`);
  }
  if (input.index !== currentInput(node)) {
    node.call("S_INPUT", intArgument.create({ value: input.index }));
  }
}

/** Sets the receiver to the signal on the selected input. Returns its rate, or 0 if unknown. */
export function lockOnSignal(node: V4l2Node, standardName?: string): number {
  const input = node.optionalIoctl("ENUMINPUT", v4l2Input.create({ index: currentInput(node) }));
  if (standardName !== undefined) setStandard(node, standardName);
  if (!input || node.quirks.hasProducer) return 0;
  if (input.capabilities & V4L2.IN_CAP.DV_TIMINGS) return followTimings(node, input);
  if (input.capabilities & V4L2.IN_CAP.STD) {
    if (input.status & DEAD) throw noSignal("VIDIOC_ENUMINPUT", node.path, CONNECT);
    if (standardName === undefined) followStandard(node);
  }
  return 0;
}

function followTimings(node: V4l2Node, input: Input): number {
  const seen = dv_timings.create();
  const errno = node.tryIoctl("QUERY_DV_TIMINGS", seen);
  const advice: Record<number, string> = {
    [ERRNO.ENOLCK]: "The source is unstable: check the cable",
    [ERRNO.ERANGE]: "The source's mode is out of range: pick a smaller or slower one",
  };
  if (advice[errno] || errno === ERRNO.ENOLINK || (errno && input.status & DEAD)) {
    const cure = edidAdvice(node, input) ?? advice[errno] ?? CONNECT;
    throw noSignal("VIDIOC_QUERY_DV_TIMINGS", node.path, cure);
  }
  if (errno) return 0; // This receiver cannot detect timings, so it keeps its current ones.
  const current = node.optionalIoctl("G_DV_TIMINGS", dv_timings.create())?.bytes;
  if (seen.bytes.some((byte, at) => byte !== current?.[at])) node.call("S_DV_TIMINGS", seen);
  const { bt } = seen.anonymous;
  const columns = bt.width + bt.hfrontporch + bt.hsync + bt.hbackporch;
  const rows = bt.height + bt.vfrontporch + bt.vsync + bt.vbackporch +
    (bt.interlaced ? bt.il_vfrontporch + bt.il_vsync + bt.il_vbackporch : 0);
  return Math.round(1000 * bt.pixelclock / (columns * rows)) / 1000 || 0;
}

/**
 * An HDMI receiver that has no EDID raises no hotplug, so a source that is connected sends nothing.
 */
function edidAdvice(node: V4l2Node, { index }: Input): string | undefined {
  // Asked for no blocks, a driver says how many it has.
  const query = edid.create({ pad: index });
  const errno = node.tryIoctl("G_EDID", query);
  if (errno !== ERRNO.ENODATA && (errno || query.blocks > 0)) return undefined;
  return "It has no EDID, without which a source sends nothing. Load one: " +
    `v4l2-ctl -d ${node.path} --set-edid pad=${index},type=hdmi`;
}

function followStandard(node: V4l2Node): void {
  const seen = node.optionalIoctl("QUERYSTD", standardId.create());
  if (!seen) return;
  if (seen.value === 0) throw noSignal("VIDIOC_QUERYSTD", node.path, CONNECT);
  const current = node.optionalIoctl("G_STD", standardId.create())?.value ?? 0;
  if (!(current & seen.value)) node.call("S_STD", seen);
}

function setStandard(node: V4l2Node, name: string): void {
  const standards = listStandards(node);
  const found = standards.find((entry) => entry.name.toLowerCase() === name.toLowerCase());
  if (!found) {
    const offered = standards.map((entry) => entry.name).join(", ") || "none";
    throw new TypeError(
      `This input of ${node.path} has no standard ${JSON.stringify(name)}. It has ${offered}`,
    );
  }
  node.call("S_STD", standardId.create({ value: found.id }));
}
