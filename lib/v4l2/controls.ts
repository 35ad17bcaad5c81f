// Reads and writes controls through the extended API.
import { ERRNO, errnoName } from "../../ffi/errno.ts";
import { DeviceError } from "../../ffi/error.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { ControlArgument } from "./control_argument.ts";
import { type ControlCalls, isAbsent } from "./control_calls.ts";
import { type ControlQuery, describeControl, isUsable, queryControl } from "./control_query.ts";
import { queryControls } from "./control_query.ts";
import { controlName, type Element, parseValue, unknownControl } from "./control_values.ts";
import type { Control, ControlValue, ControlValues } from "./types.ts";
import { PARKING_CONTROLS, WEBCAM_CONTROLS, webcamControlName } from "./webcam_controls.ts";

/** A healthy webcam answers a request in a few milliseconds. */
const SLOW_REQUEST_MS = 400;

/** Called for each control that was set, with its value if that persists. */
export type OnSet = (name: string, value?: ControlValue) => void;

/** Every control with its value. One that cannot be read is listed without. */
export function listControls(calls: ControlCalls): Control[] {
  return queryControls(calls).map((query) => readControl(calls, query));
}

export function readControl(calls: ControlCalls, query: ControlQuery): Control {
  const control = describeControl(calls, query);
  const { type, dimensions, flags } = control;
  if (type === "button" || type === "compound" || flags.includes("write-only")) return control;
  const read = new ControlArgument(query, dimensions?.reduce((size, side) => size * side) ?? 1);
  if (calls.tryIoctl("G_EXT_CTRLS", query.id, read.argument)) return control;
  const elements = read.elements();
  const value = dimensions ? elements : type === "boolean" ? elements[0] !== 0 : elements[0];
  return { ...control, value };
}

/**
 * Returns the webcam controls that differ from their defaults. It returns undefined as soon as a
 * request is slow.
 */
export function readChangedControls(calls: ControlCalls): ControlValues | undefined {
  const changed: Record<string, number> = {};
  const values = new Map<string, number>();
  let last = performance.now();
  function wasSlow(requests: number): boolean {
    const before = last;
    last = performance.now();
    return last - before > requests * SLOW_REQUEST_MS;
  }
  // Values are read first, as each takes one request while a query takes four.
  for (const [name, id] of WEBCAM_CONTROLS) {
    if (PARKING_CONTROLS.includes(id)) continue;
    const shape = { id, type: V4L2.CTRL_TYPE.INTEGER, flags: 0, elem_size: 4 };
    const read = new ControlArgument(shape, 1);
    if (!calls.tryIoctl("G_EXT_CTRLS", id, read.argument)) {
      values.set(name, Number(read.elements()[0]));
    }
    if (wasSlow(1)) return undefined;
  }
  for (const [name, value] of values) {
    const query = queryControl(calls, WEBCAM_CONTROLS.get(name)!);
    if (wasSlow(4)) return undefined;
    const fixed = V4L2.CTRL_FLAG.INACTIVE | V4L2.CTRL_FLAG.READ_ONLY;
    if (typeof query === "number" || query.flags & fixed) continue;
    const { minimum, maximum, default_value: usual } = query;
    if (value !== Number(usual) && value >= minimum && value <= maximum) changed[name] = value;
  }
  return changed;
}

/**
 * Sets controls, and returns the device's refusals. If a name or a value is wrong, it sets none.
 * Automatic controls go first, since they lock their manual ones.
 */
export function setControls(
  calls: ControlCalls,
  values: ControlValues,
  onSet: OnSet,
): DeviceError[] {
  const { path } = calls.node;
  const refusals: DeviceError[] = [];
  let all: Map<string, ControlQuery> | undefined;

  /** The control's query, or the errno of one that is there and does not answer. */
  function find(name: string): ControlQuery | number {
    const id = WEBCAM_CONTROLS.get(controlName(name));
    const known = id === undefined ? ERRNO.EINVAL : queryControl(calls, id);
    if (typeof known === "number" ? !isAbsent(known) : isUsable(known)) return known;
    all ??= new Map(queryControls(calls).map((query) => [controlName(query.name), query]));
    const query = all.get(controlName(name));
    if (!query) throw unknownControl(path, name, [...all.keys()]);
    return query;
  }

  const changes = automaticFirst(values).flatMap(([name, value]) => {
    const query = find(name);
    if (typeof query === "number") {
      refusals.push(refusal(path, name, [], query));
      return [];
    }
    const control = describeControl(calls, query);
    return { query, control, value, elements: parseValue(control, value) };
  });
  for (const { query, control: { id, name, flags }, value, elements } of changes) {
    const errno = writeControl(calls, query, elements);
    if (errno) refusals.push(refusal(path, name, flags, errno));
    else onSet(webcamControlName(id) ?? name, flags.includes("write-only") ? undefined : value);
  }
  return refusals;
}

/**
 * Sets each control that can be set, and returns the errors of the rest. Invalid values are no
 * longer kept.
 */
export function restoreControls(calls: ControlCalls, values: ControlValues, onSet: OnSet): Error[] {
  return automaticFirst(values).flatMap(([name, value]) => {
    try {
      return setControls(calls, { [name]: value }, onSet);
    } catch (error) {
      if (error instanceof DeviceError) throw error;
      onSet(name);
      return error as Error;
    }
  });
}

/** A control's value from just before a start. */
export interface SavedControl {
  readonly id: number;
  readonly value: bigint;
}

/** Reads those of the named controls that a webcam usually has, since a start may reset them. */
export function saveControls(calls: ControlCalls, values: ControlValues): SavedControl[] {
  return automaticFirst(values).flatMap(([name]) => {
    const control = writableControl(calls, WEBCAM_CONTROLS.get(name));
    return control ? { id: control.query.id, value: control.value } : [];
  });
}

/** Writes saved values again after a start, and returns the device's refusals. */
export function rewriteControls(
  calls: ControlCalls,
  saved: readonly SavedControl[],
): DeviceError[] {
  const refusals: DeviceError[] = [];
  for (const { id, value } of saved) {
    // The control is queried again, as an automatic one may just have made it inactive.
    const now = writableControl(calls, id);
    if (!now) continue;
    const { query, control } = now;
    const wasSetMeanwhile = now.value !== value && now.value !== BigInt(control.default);
    if (wasSetMeanwhile) continue;
    // The kernel passes no write on to the driver if it equals the cached value.
    const other = now.value === value ? otherValue(control, value) : undefined;
    if (other !== undefined) writeControl(calls, query, [other]);
    const errno = writeControl(calls, query, [value]);
    if (errno) refusals.push(refusal(calls.node.path, control.name, control.flags, errno));
  }
  return refusals;
}

/** Returns a control with its value, unless it cannot be set now or its writing is an action. */
function writableControl(calls: ControlCalls, id?: number) {
  const { GRABBED, INACTIVE, READ_ONLY, EXECUTE_ON_WRITE } = V4L2.CTRL_FLAG;
  const query = id === undefined ? ERRNO.EINVAL : queryControl(calls, id);
  if (typeof query === "number") return undefined;
  if (query.flags & (GRABBED | INACTIVE | READ_ONLY | EXECUTE_ON_WRITE)) return undefined;
  const control = readControl(calls, query);
  const { value } = control;
  if (typeof value !== "number" && typeof value !== "boolean") return undefined;
  return { query, control, value: BigInt(value) };
}

/** Returns a value next to `value` that does no harm for an instant, if there is one. */
function otherValue({ flags, menu, min, step }: Control, value: bigint): bigint | undefined {
  if (flags.includes("update")) return undefined;
  if (menu) return menu.map((item) => BigInt(item.value)).find((item) => item !== value);
  return value > min ? value - BigInt(step) : value + BigInt(step);
}

/** Returns the errno, or 0. */
function writeControl(calls: ControlCalls, query: ControlQuery, elements: Element[]): number {
  const write = new ControlArgument(query, elements.length);
  write.fill(elements);
  return calls.tryIoctl("S_EXT_CTRLS", query.id, write.argument);
}

/** Puts settings in the order in which they must be made. */
function automaticFirst(values: ControlValues): [string, ControlValue][] {
  const rank = ([name]: [string, ControlValue]) => /auto/i.test(name) ? 0 : 1;
  return Object.entries(values).toSorted((a, b) => rank(a) - rank(b));
}

function refusal(
  device: string,
  name: string,
  flags: readonly string[],
  errno: number,
): DeviceError {
  const operation = "VIDIOC_S_EXT_CTRLS";
  const code = errnoName(errno);
  const cure = flags.includes("inactive") || errno === ERRNO.EACCES
    ? "Switch its automatic control off first"
    : errno === ERRNO.EBUSY
    ? "Set it before capture starts"
    : errno === ERRNO.EPIPE || errno === ERRNO.ETIMEDOUT
    ? "The camera does not answer for it: leave it out, or replug the camera"
    : "Try another value";
  const message = `${device} refused the control ${name}. ${cure} (${operation}: ${code})`;
  return new DeviceError(message, { operation, device, code });
}
