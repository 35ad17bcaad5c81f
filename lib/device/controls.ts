// Reading and writing controls through the extended API.
import { ERRNO, errnoName } from "../../ffi/errno.ts";
import { DeviceError } from "../../ffi/error.ts";
import { addressOf } from "../../ffi/memory.ts";
import { type CField, i32, i64, text, u16, u32, u8 } from "../../ffi/struct.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { ext_control, ext_controls } from "../../ffi/v4l2_structs.ts";
import { controlName, type ControlQuery, describeControl, queryControls } from "./control_query.ts";
import { type Element, parseValue, unknownControl } from "./control_values.ts";
import type { V4l2Node } from "./node.ts";
import type { Control, ControlValue, ControlValues } from "./types.ts";

const { CTRL_TYPE, CTRL_FLAG } = V4L2;

const NUMBER_FIELDS: Record<number, CField<number>> = {
  [CTRL_TYPE.U8]: u8,
  [CTRL_TYPE.U16]: u16,
  [CTRL_TYPE.U32]: u32,
  [CTRL_TYPE.BITMASK]: u32,
};

/** Every control with its value. One that cannot be read is listed without. */
export function listControls(node: V4l2Node): Control[] {
  return queryControls(node).map((query) => readControl(node, query));
}

export function readControl(node: V4l2Node, query: ControlQuery): Control {
  const control = describeControl(node, query);
  const { type, dimensions, flags } = control;
  if (type === "button" || type === "compound" || flags.includes("write-only")) return control;
  const exchange = new Exchange(query, dimensions?.reduce((size, side) => size * side) ?? 1);
  if (!node.ask("G_EXT_CTRLS", exchange.argument)) return control;
  const elements = exchange.elements();
  const value = dimensions ? elements : type === "boolean" ? elements[0] !== 0 : elements[0];
  return { ...control, value };
}

/**
 * Sets controls, none unless all values are possible. Automatic ones go first, since they lock
 * their manual twins. `onSet` hears of each that has a lasting value.
 */
export function setControls(
  node: V4l2Node,
  values: ControlValues,
  onSet?: (name: string, value: ControlValue) => void,
): void {
  const byName = new Map(queryControls(node).map((query) => [controlName(query.name), query]));
  const changes = automaticFirst(Object.entries(values)).map(([name, value]) => {
    const query = byName.get(controlName(name));
    if (!query) throw unknownControl(node.path, name, [...byName.keys()]);
    const control = describeControl(node, query);
    return { query, control, value, elements: parseValue(control, value) };
  });
  for (const { query, control, value, elements } of changes) {
    const exchange = new Exchange(query, elements.length);
    exchange.fill(elements);
    const errno = node.attempt("S_EXT_CTRLS", exchange.argument);
    if (errno) throw refusal(node, control, errno);
    if (!control.flags.includes("write-only")) onSet?.(control.name, value);
  }
}

/** Puts settings in the order in which they must be made. */
export function automaticFirst<T>(settings: [string, T][]): [string, T][] {
  const rank = ([name]: [string, T]) => /auto/i.test(name) ? 0 : 1;
  return settings.toSorted((a, b) => rank(a) - rank(b));
}

function refusal(node: V4l2Node, { name, flags }: Control, errno: number): DeviceError {
  const operation = "VIDIOC_S_EXT_CTRLS", code = errnoName(errno);
  if (errno === ERRNO.ENODEV) return node.error(operation, errno);
  const cure = flags.includes("inactive") || errno === ERRNO.EACCES
    ? "Switch its automatic control off first"
    : errno === ERRNO.EBUSY
    ? "Set it before capture starts"
    : "Try another value";
  const message = `${node.path} refused the control ${name}. ${cure} (${operation}: ${code})`;
  return new DeviceError(message, { operation, device: node.path, code });
}

/** The argument for getting or setting one control, and all the memory that it points at. */
class Exchange {
  readonly argument = ext_controls.create({ count: 1 });
  readonly #query: ControlQuery;
  readonly #control = ext_control.create();
  readonly #data: Uint8Array;

  constructor(query: ControlQuery, count: number) {
    this.#query = query;
    this.#control.id = query.id;
    this.argument.controls = addressOf(this.#control.bytes);
    if (query.flags & CTRL_FLAG.HAS_PAYLOAD) {
      this.#data = new Uint8Array(new ArrayBuffer(count * query.elem_size));
      this.#control.size = this.#data.length;
      this.#control.anonymous.ptr = addressOf(this.#data);
    } else {
      this.#data = this.#control.anonymous.bytes;
    }
  }

  elements(): (number | bigint | string)[] {
    const { type, elem_size } = this.#query;
    const field = type === CTRL_TYPE.STRING ? text(elem_size) : this.#numberField();
    const view = new DataView(this.#data.buffer);
    // A dynamic array comes back with the size that it has now.
    const length = Math.floor(Math.min(this.#control.size, this.#data.length) / field.size) || 1;
    return Array.from({ length }, (_, at) => field.read(view, this.#offsetOf(at)));
  }

  fill(elements: Element[]): void {
    const { type, elem_size } = this.#query;
    const view = new DataView(this.#data.buffer);
    elements.forEach((element, at) => {
      if (typeof element === "string") {
        this.#data.set(new TextEncoder().encode(element), at * elem_size);
      } else if (type === CTRL_TYPE.INTEGER64) i64.write!(view, this.#offsetOf(at), element);
      else (NUMBER_FIELDS[type] ?? i32).write!(view, this.#offsetOf(at), Number(element));
    });
  }

  #numberField(): CField<number> | CField<bigint> {
    return this.#query.type === CTRL_TYPE.INTEGER64 ? i64 : NUMBER_FIELDS[this.#query.type] ?? i32;
  }

  #offsetOf(index: number): number {
    return this.#data.byteOffset + index * this.#query.elem_size;
  }
}
