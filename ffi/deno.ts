import { type Adapter, type Bound, LOADER_LIBRARY, type Signature } from "./adapter.ts";

const TYPES = { int: "i32", word: "i64", buffer: "buffer" } as const;

/** FFI through `Deno.dlopen`. */
export function denoAdapter(): Adapter {
  if (Deno.permissions.requestSync({ name: "ffi" }).state !== "granted") {
    throw new Error("Cannot call libc: Deno lacks the FFI permission. Run it with --allow-ffi");
  }
  const loader = Deno.dlopen(LOADER_LIBRARY, {
    dlsym: { parameters: ["i64", "buffer"], result: "i64" },
  });
  const pointerTo = (address: number) => Deno.UnsafePointer.create(BigInt(address));
  return {
    dlsym: (handle, name) =>
      Number(loader.symbols.dlsym(BigInt(handle), name as Uint8Array<ArrayBuffer>)),
    bind<S extends Signature>(address: number, { parameters, result }: S) {
      const native = new Deno.UnsafeFnPointer(pointerTo(address) as never, {
        parameters: parameters.map((type) => TYPES[type]),
        result: TYPES[result],
      });
      if (result === "int") return native.call.bind(native) as unknown as Bound<S>;
      return ((...args: never[]) => Number(native.call(...args))) as unknown as Bound<S>;
    },
    addressOf: (view) =>
      Number(Deno.UnsafePointer.value(Deno.UnsafePointer.of(view as Uint8Array<ArrayBuffer>))),
    bufferAt: (address, length) =>
      Deno.UnsafePointerView.getArrayBuffer(pointerTo(address)!, length),
  };
}
