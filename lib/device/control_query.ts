// Finding a node's controls.
import { ERRNO } from "../../ffi/errno.ts";
import type { Of } from "../../ffi/struct.ts";
import { flagNames, V4L2 } from "../../ffi/v4l2.ts";
import { query_ext_ctrl, querymenu } from "../../ffi/v4l2_structs.ts";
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

const MAX_QUERIES = 4096, MAX_MENU_ITEMS = 1024, MAX_STEPS_IN_CLASS = 128;

/** A label as `v4l2-ctl` spells it in a name. */
export function controlName(label: string): string {
  return label.toLowerCase().match(/[a-z0-9]+/g)?.join("_") ?? "";
}

/** Every control that is not disabled, in the driver's order. */
export function queryControls(node: V4l2Node): ControlQuery[] {
  const found: ControlQuery[] = [];
  for (let after = 0, failures = 0, tries = 0; tries < MAX_QUERIES; tries++) {
    const id = (after | CTRL_FLAG_NEXT.CTRL | CTRL_FLAG_NEXT.COMPOUND) >>> 0;
    const query = query_ext_ctrl.create({ id });
    const errno = node.attempt("QUERY_EXT_CTRL", query);
    if (errno === ERRNO.ENODEV) throw node.error("VIDIOC_QUERY_EXT_CTRL", errno);
    if (errno === ERRNO.EINVAL || errno === ERRNO.ENOTTY || (!errno && query.id <= after)) break;
    if (errno) {
      // The next control cannot even be queried, so its id is unknown: feel the way past it.
      const base = after & CLASS_MASK;
      after = ++failures % MAX_STEPS_IN_CLASS === 0
        ? base + 0x10000
        : Math.max(after + 1, base + FIRST_IN_CLASS);
      continue;
    }
    [after, failures] = [query.id, 0];
    if (query.type !== CTRL_TYPE.CTRL_CLASS && !(query.flags & CTRL_FLAG.DISABLED)) {
      found.push(query);
    }
  }
  return found;
}

export function queryControl(node: V4l2Node, id: number): ControlQuery | undefined {
  return node.ask("QUERY_EXT_CTRL", query_ext_ctrl.create({ id }));
}

/** All about a control but its value. */
export function describeControl(node: V4l2Node, query: ControlQuery): Control {
  const type = TYPES[query.type] ?? "compound";
  const number = (value: bigint) => type === "integer64" ? value : Number(value);
  const bound = (value: bigint) => number(type === "bitmask" ? BigInt.asUintN(32, value) : value);
  return {
    name: controlName(query.name),
    label: query.name,
    id: query.id,
    group: queryControl(node, query.id & CLASS_MASK | 1)?.name ?? "Controls",
    type,
    min: bound(query.minimum),
    max: bound(query.maximum),
    step: number(query.step > 0n ? query.step : 1n),
    default: bound(query.default_value),
    flags: flagNames(CTRL_FLAG, query.flags).map((name) => name.replaceAll("_", "-")),
    ...(type.endsWith("menu") && { menu: menuOf(node, query) }),
    ...(query.nr_of_dims > 0 && { dimensions: query.dims.slice(0, query.nr_of_dims) }),
  };
}

function menuOf(node: V4l2Node, { id, type, minimum, maximum }: ControlQuery): MenuItem[] {
  const items: MenuItem[] = [];
  const first = Math.max(0, Number(minimum));
  for (let index = first; index <= maximum && index < first + MAX_MENU_ITEMS; index++) {
    const item = node.ask("QUERYMENU", querymenu.create({ id, index }))?.anonymous;
    if (item) {
      items.push({ value: index, label: `${type === CTRL_TYPE.MENU ? item.name : item.value}` });
    }
  }
  return items;
}
