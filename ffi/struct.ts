import { textOf } from "./text.ts";

/** A C type on 64-bit little-endian Linux. */
export interface CField<T> {
  readonly size: number;
  readonly align: number;
  read(view: DataView, at: number): T;
  write?(view: DataView, at: number, value: T): void;
  /** The members of a struct or union. One named `anonymous` has no name in C. */
  readonly members?: Readonly<Record<string, { offset: number; field: CField<unknown> }>>;
  /** The elements of an array. */
  readonly element?: CField<unknown>;
}

type Members = Record<string, CField<unknown>>;

/** A struct's members as properties, and the bytes behind them. */
export type Instance<M extends Members> =
  & { -readonly [K in keyof M]: ReturnType<M[K]["read"]> }
  & { readonly bytes: Uint8Array };

/** A struct or union. */
export interface CStruct<M extends Members> extends CField<Instance<M>> {
  /** Makes an instance, zeroed except for `values`. Its bytes never move in memory. */
  create(values?: Partial<Instance<M>>): Instance<M>;
}

/** The instance type of a struct. */
export type Of<S extends CField<unknown>> = ReturnType<S["read"]>;

type Kind = "Uint8" | "Int16" | "Uint16" | "Int32" | "Uint32";

function integer(size: number, kind: Kind): CField<number> {
  const get = DataView.prototype[`get${kind}`];
  const set = DataView.prototype[`set${kind}`];
  return {
    size,
    align: size,
    read: (view, at) => get.call(view, at, true),
    write: (view, at, value) => set.call(view, at, value, true),
  };
}

export const u8 = integer(1, "Uint8");
export const i16 = integer(2, "Int16");
export const u16 = integer(2, "Uint16");
export const i32 = integer(4, "Int32");
export const u32 = integer(4, "Uint32");

export const i64: CField<bigint> = {
  size: 8,
  align: 8,
  read: (view, at) => view.getBigInt64(at, true),
  write: (view, at, value) => view.setBigInt64(at, value, true),
};

/** A `long` or a pointer, as a number. */
export const word: CField<number> = {
  size: 8,
  align: 8,
  read: (view, at) => view.getUint32(at, true) + view.getInt32(at + 4, true) * 2 ** 32,
  write: (view, at, value) => view.setBigInt64(at, BigInt(value), true),
};

/** Text in an array of `size` bytes. */
export function text(size: number): CField<string> {
  return { size, align: 1, read: (view, at) => textOf(new Uint8Array(view.buffer, at, size)) };
}

/** A member that camring never reads or writes. */
export function opaque(size: number, align: number): CField<undefined> {
  return { size, align, read: () => undefined };
}

export function array<T>(element: CField<T>, length: number): CField<T[]> {
  return {
    size: element.size * length,
    align: element.align,
    element,
    read: (view, at) => Array.from({ length }, (_, i) => element.read(view, at + i * element.size)),
  };
}

export function struct<M extends Members>(members: M): CStruct<M> {
  return composite(members, false, false);
}

/** A struct with `__attribute__((packed))`. */
export function packed<M extends Members>(members: M): CStruct<M> {
  return composite(members, false, true);
}

/** A union. List the members in use, and whichever decide its size and alignment. */
export function union<M extends Members>(members: M): CStruct<M> {
  return composite(members, true, false);
}

function composite<M extends Members>(fields: M, overlaid: boolean, tight: boolean): CStruct<M> {
  const alignUp = (at: number, to: number) => Math.ceil(at / to) * to;
  const members: Record<string, { offset: number; field: CField<unknown> }> = {};
  let end = 0;
  let align = 1;

  // Views of the bytes and of nested structs are made once, as some are used for every frame.
  class View {
    readonly bytes: Uint8Array;
    readonly $nested: Record<string, unknown> = {};
    constructor(readonly $view: DataView, readonly $at: number) {
      this.bytes = new Uint8Array($view.buffer, $at, size);
    }
  }

  for (const [name, field] of Object.entries(fields)) {
    const fieldAlign = tight ? 1 : field.align;
    const offset = overlaid ? 0 : alignUp(end, fieldAlign);
    members[name] = { offset, field };
    end = Math.max(end, offset + field.size);
    align = Math.max(align, fieldAlign);
    Object.defineProperty(View.prototype, name, {
      get(this: View) {
        if (!field.members) return field.read(this.$view, this.$at + offset);
        return this.$nested[name] ??= field.read(this.$view, this.$at + offset);
      },
      set(this: View, value: unknown) {
        field.write!(this.$view, this.$at + offset, value);
      },
    });
  }

  const size = alignUp(end, align);
  const read = (view: DataView, at: number) => new View(view, at) as unknown as Instance<M>;
  const create = (values?: Partial<Instance<M>>) =>
    Object.assign(read(new DataView(new ArrayBuffer(size)), 0), values);
  return { size, align, members, read, create };
}

/**
 * Returns a member's index among a struct's 32-bit words, for reads that are too frequent for
 * accessors.
 */
export function wordOf<M extends Members>(type: CStruct<M>, name: keyof M & string): number {
  return type.members![name].offset / 4;
}
