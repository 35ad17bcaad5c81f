// Finds a node's controls.
import type { Of } from "../../ffi/struct.ts";
import { flagNames, V4L2 } from "../../ffi/v4l2.ts";
import { query_ext_ctrl, querymenu } from "../../ffi/v4l2_structs.ts";
import { type ControlCalls, isAbsent } from "./control_calls.ts";
import { controlName } from "./control_values.ts";
import type { V4l2Node } from "./node.ts";
import type { Control, ControlType, MenuItem } from "./types.ts";

/** What the driver says of one control. */
export type ControlQuery = Of<typeof query_ext_ctrl>;

const { CTRL_TYPE, CTRL_FLAG, CTRL_FLAG_NEXT } = V4L2;

const TYPES: Record<number, ControlType> = {
  [CTRL_TYPE.INTEGER]: "integer",
  [CTRL_TYPE.U8]: "integer",
  [CTRL_TYPE.U16]: "integer",
  [CTRL_TYPE.U32]: "integer",
  [CTRL_TYPE.INTEGER64]: "integer64",
  [CTRL_TYPE.BOOLEAN]: "boolean",
  [CTRL_TYPE.MENU]: "menu",
  [CTRL_TYPE.INTEGER_MENU]: "integer-menu",
  [CTRL_TYPE.BITMASK]: "bitmask",
  [CTRL_TYPE.STRING]: "string",
  [CTRL_TYPE.BUTTON]: "button",
};

const CLASS_MASK = 0x0fff0000;

/** Controls are numbered from here within their class. */
const FIRST_IN_CLASS = 0x900;

const MAX_QUERIES = 4096;
const MAX_MENU_ITEMS = 1024;
const MAX_STEPS_IN_CLASS = 128;

/** What the driver says of a control, or its errno. */
export function queryControl(calls: ControlCalls, id: number): ControlQuery | number {
  const query = query_ext_ctrl.create({ id });
  return calls.tryIoctl("QUERY_EXT_CTRL", id, query) || query;
}

export function isUsable({ type, flags }: ControlQuery): boolean {
  return type !== CTRL_TYPE.CTRL_CLASS && !(flags & CTRL_FLAG.DISABLED);
}

/** Every control that is not disabled, in the driver's order. */
export function queryControls(calls: ControlCalls): ControlQuery[] {
  const found: ControlQuery[] = [];
  for (let after = 0, tries = 0; tries < MAX_QUERIES; tries++) {
    const query = queryControl(
      calls,
      (after | CTRL_FLAG_NEXT.CTRL | CTRL_FLAG_NEXT.COMPOUND) >>> 0,
    );
    if (typeof query === "number") {
      if (isAbsent(query)) break;
      after = findBroken(calls, after);
    } else {
      if (query.id <= after) break;
      after = query.id;
      if (isUsable(query)) found.push(query);
    }
  }
  return found;
}

/**
 * Returns the id of the control after `after`, which cannot be queried; or else the id of the next
 * class.
 */
function findBroken(calls: ControlCalls, after: number): number {
  const base = after & CLASS_MASK;
  const first = Math.max(after + 1, base + FIRST_IN_CLASS);
  // The driver refuses the ids in between without asking the camera.
  for (let id = first; id < first + MAX_STEPS_IN_CLASS; id++) {
    const query = queryControl(calls, id);
    if (typeof query !== "number" || !isAbsent(query)) return id;
  }
  return base + 0x10000;
}

/** All about a control but its value. */
export function describeControl(calls: ControlCalls, query: ControlQuery): Control {
  const group = queryControl(calls, query.id & CLASS_MASK | 1);
  const type = TYPES[query.type] ?? "compound";
  const number = (value: bigint) => type === "integer64" ? value : Number(value);
  const bound = (value: bigint) => number(type === "bitmask" ? BigInt.asUintN(32, value) : value);
  return {
    name: controlName(query.name),
    label: query.name,
    id: query.id,
    group: typeof group === "number" ? "Controls" : group.name,
    type,
    min: bound(query.minimum),
    max: bound(query.maximum),
    step: number(query.step > 0n ? query.step : 1n),
    default: bound(query.default_value),
    flags: flagNames(CTRL_FLAG, query.flags).map((name) => name.replaceAll("_", "-")),
    ...(type.endsWith("menu") && { menu: menuOf(calls.node, query) }),
    ...(query.nr_of_dims > 0 && { dimensions: query.dims.slice(0, query.nr_of_dims) }),
  };
}

function menuOf(node: V4l2Node, { id, type, minimum, maximum }: ControlQuery): MenuItem[] {
  const items: MenuItem[] = [];
  const first = Math.max(0, Number(minimum));
  for (let index = first; index <= maximum && index < first + MAX_MENU_ITEMS; index++) {
    const item = node.optionalIoctl("QUERYMENU", querymenu.create({ id, index }))?.anonymous;
    if (item) {
      items.push({ value: index, label: `${type === CTRL_TYPE.MENU ? item.name : item.value}` });
    }
  }
  return items;
}
