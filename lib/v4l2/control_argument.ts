import { addressOf } from "../../ffi/memory.ts";
import { type CField, i32, i64, text, u16, u32, u8 } from "../../ffi/struct.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { ext_control, ext_controls } from "../../ffi/v4l2_structs.ts";
import type { ControlQuery } from "./control_query.ts";
import type { Element } from "./control_values.ts";

const { CTRL_TYPE, CTRL_FLAG } = V4L2;

const NUMBER_FIELDS: Record<number, CField<number>> = {
  [CTRL_TYPE.U8]: u8,
  [CTRL_TYPE.U16]: u16,
  [CTRL_TYPE.U32]: u32,
  [CTRL_TYPE.BITMASK]: u32,
};

type Shape = Pick<ControlQuery, "id" | "type" | "flags" | "elem_size">;

/** The argument for getting or setting one control, and all the memory that it points at. */
export class ControlArgument {
  readonly argument = ext_controls.create({ count: 1 });
  readonly #query: Shape;
  readonly #control = ext_control.create();
  readonly #data: Uint8Array;

  constructor(query: Shape, count: number) {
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
