import { DeviceError } from "../../../ffi/error.ts";
import type { CameraState, Fault } from "../../ring/status.ts";
import { ABSENT_CODES, NO_SIGNAL } from "../../v4l2/explain.ts";

/** What moves capture from one state to another. */
export type Trigger = "start" | "frame" | "idle" | "end" | Fault;

const FAULTS = { "lost": "lost", "no-signal": "no-signal", "failing": "failing" } as const;

/** A fault lasts through every retry until a frame arrives, so it is reported once. */
const TRANSITIONS: Record<CameraState, Partial<Record<Trigger, CameraState>>> = {
  "starting": { ...FAULTS, frame: "streaming" },
  "streaming": { ...FAULTS, start: "starting", idle: "idle" },
  "idle": { ...FAULTS, start: "starting" },
  "lost": { ...FAULTS, frame: "streaming" },
  "no-signal": { ...FAULTS, frame: "streaming" },
  "failing": { ...FAULTS, frame: "streaming" },
  "closed": {},
};

export function nextState(state: CameraState, trigger: Trigger): CameraState {
  if (trigger === "end") return "closed";
  return TRANSITIONS[state][trigger] ?? state;
}

/** The state that an error leads to. */
export function faultOf(error: unknown): Fault {
  if (!(error instanceof DeviceError)) return "failing";
  if (error.code === NO_SIGNAL) return "no-signal";
  const absent = error.code === "ENODEV" ||
    (error.operation === "open" && ABSENT_CODES.includes(error.code));
  return absent ? "lost" : "failing";
}

/** Whether an error at the first start may go away by itself, unlike a wrong option or path. */
export function isTransient(error: unknown): boolean {
  if (!(error instanceof DeviceError) || ["find", "acquire"].includes(error.operation)) {
    return false;
  }
  if (faultOf(error) !== "failing" || error.code === "EBUSY") return true;
  return !["open", "VIDIOC_QUERYCAP", "VIDIOC_S_EXT_CTRLS"].includes(error.operation);
}
