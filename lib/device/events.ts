import { V4L2 } from "../../ffi/v4l2.ts";
import { event as v4l2Event, event_subscription } from "../../ffi/v4l2_structs.ts";
import { queryControl, queryControls } from "./control_query.ts";
import { readControl } from "./controls.ts";
import { currentInput } from "./inputs.ts";
import type { V4l2Node } from "./node.ts";
import type { DeviceEvent } from "./types.ts";

const { EVENT } = V4L2;

/** So that a flood of events cannot keep frames waiting. */
const MAX_EVENTS_AT_ONCE = 64;

function subscribe(node: V4l2Node, type: number, id = 0, flags = 0): void {
  node.ask("SUBSCRIBE_EVENT", event_subscription.create({ type, id, flags }));
}

/** Asks for source changes on the selected input and for the end of the stream, where offered. */
export function watchSource(node: V4l2Node): void {
  subscribe(node, EVENT.SOURCE_CHANGE, currentInput(node));
  subscribe(node, EVENT.EOS);
}

/** Asks for the changes of every control, our own included. */
export function watchControls(node: V4l2Node): void {
  for (const { id } of queryControls(node)) {
    subscribe(node, EVENT.CTRL, id, V4L2.EVENT_SUB_FL_ALLOW_FEEDBACK);
  }
}

/** The events that wait to be read. */
export function takeEvents(node: V4l2Node): DeviceEvent[] {
  const events: DeviceEvent[] = [];
  for (let taken = 0; taken < MAX_EVENTS_AT_ONCE; taken++) {
    const event = node.ask("DQEVENT", v4l2Event.create());
    if (!event) break;
    if (event.type === EVENT.SOURCE_CHANGE) events.push({ type: "source-change" });
    if (event.type === EVENT.EOS) events.push({ type: "end-of-stream" });
    const query = event.type === EVENT.CTRL && queryControl(node, event.id);
    if (query) events.push({ type: "control", control: readControl(node, query) });
    if (event.pending === 0) break;
  }
  return events;
}
