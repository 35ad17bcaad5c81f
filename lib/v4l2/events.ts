import { V4L2 } from "../../ffi/v4l2.ts";
import { event as v4l2Event, event_subscription } from "../../ffi/v4l2_structs.ts";
import { currentInput } from "./inputs.ts";
import type { V4l2Node } from "./node.ts";
import type { DeviceEvent } from "./types.ts";

const { EVENT } = V4L2;

/** An event as the driver gives it, which costs the camera no request. */
export type NodeEvent = Exclude<DeviceEvent, { type: "control" }> | {
  readonly type: "control";
  readonly id: number;
  /** Absent if only its flags or range changed. */
  readonly value?: number;
  readonly inactive: boolean;
};

/** This limit keeps a flood of events from delaying frames. */
const MAX_EVENTS_AT_ONCE = 64;

function subscribe(node: V4l2Node, type: number, id = 0, flags = 0): void {
  node.optionalIoctl("SUBSCRIBE_EVENT", event_subscription.create({ type, id, flags }));
}

/**
 * Subscribes to source changes on the selected input and to the end of the stream, where the driver
 * has those events.
 */
export function watchSource(node: V4l2Node): void {
  subscribe(node, EVENT.SOURCE_CHANGE, currentInput(node));
  subscribe(node, EVENT.EOS);
}

/**
 * Subscribes to changes of these controls. With `ownToo`, that includes changes made through this
 * node.
 */
export function watchControls(node: V4l2Node, ids: Iterable<number>, ownToo: boolean): void {
  for (const id of ids) {
    subscribe(node, EVENT.CTRL, id, ownToo ? V4L2.EVENT_SUB_FL_ALLOW_FEEDBACK : 0);
  }
}

/** The events that wait to be read. */
export function takeEvents(node: V4l2Node): NodeEvent[] {
  const events: NodeEvent[] = [];
  for (let taken = 0; taken < MAX_EVENTS_AT_ONCE; taken++) {
    const event = node.optionalIoctl("DQEVENT", v4l2Event.create());
    if (!event) break;
    if (event.type === EVENT.SOURCE_CHANGE) events.push({ type: "source-change" });
    if (event.type === EVENT.EOS) events.push({ type: "end-of-stream" });
    if (event.type === EVENT.CTRL) {
      const { changes, flags, anonymous } = event.u.ctrl;
      events.push({
        type: "control",
        id: event.id,
        value: changes & V4L2.EVENT_CTRL_CH.VALUE ? anonymous.value : undefined,
        inactive: Boolean(flags & V4L2.CTRL_FLAG.INACTIVE),
      });
    }
    if (event.pending === 0) break;
  }
  return events;
}
