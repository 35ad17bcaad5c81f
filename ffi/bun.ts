import { type Adapter, type Bound, LOADER_LIBRARY, type Signature } from "./adapter.ts";

type NativeFunction = (...args: unknown[]) => number | bigint;
type Definition = { args: string[]; returns: string };

/** The part of `bun:ffi` in use, spelt out because Bun's global types clash with Deno's. */
interface BunFfi {
  dlopen(path: string, symbols: Record<string, Definition>): {
    symbols: Record<string, NativeFunction>;
  };
  CFunction(definition: Definition & { ptr: number }): NativeFunction;
  ptr(view: Uint8Array): number;
  toArrayBuffer(address: number, offset: number, length: number): ArrayBuffer;
}

const TYPES = { int: "i32", word: "i64_fast", buffer: "ptr" } as const;

/** FFI through `bun:ffi`. */
export function bunAdapter(): Adapter {
  const { process } = globalThis as unknown as {
    process: { getBuiltinModule(name: string): BunFfi };
  };
  const ffi = process.getBuiltinModule("bun:ffi");
  const loader = ffi.dlopen(LOADER_LIBRARY, {
    dlsym: { args: [TYPES.word, TYPES.buffer], returns: TYPES.word },
  });
  return {
    dlsym: (handle, name) => Number(loader.symbols.dlsym(handle, name)),
    bind<S extends Signature>(address: number, { parameters, result }: S) {
      const args = parameters.map((type) => TYPES[type]);
      const native = ffi.CFunction({ ptr: address, args, returns: TYPES[result] });
      if (result === "int") return native as unknown as Bound<S>;
      return ((...values: unknown[]) => Number(native(...values))) as unknown as Bound<S>;
    },
    addressOf: (view) => ffi.ptr(view),
    bufferAt: (address, length) => ffi.toArrayBuffer(address, 0, length),
  };
}
