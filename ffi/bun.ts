// All calls to Bun. tsconfig.bun.json checks them against bun-types, which clash with Deno's types.
import type * as BunFfi from "bun:ffi";
import { type Adapter, type Bound, LOADER_LIBRARY, type Signature } from "./adapter.ts";

// deno-lint-ignore no-explicit-any -- it is so to Deno's checker alone
type BunGlobal = typeof globalThis extends { Bun: infer Real } ? Real : any;
const { Bun: bun } = globalThis as unknown as { Bun: BunGlobal };

/** FFI through `bun:ffi`. */
export function bunAdapter(): Adapter {
  const ffi = globalThis.process.getBuiltinModule("bun:ffi") as typeof BunFfi;
  const { i32: int, i64_fast: word, ptr: buffer } = ffi.FFIType;
  const TYPES = { int, word, buffer } as const;
  const loader = ffi.dlopen(LOADER_LIBRARY, {
    dlsym: { args: [TYPES.word, TYPES.buffer], returns: TYPES.word },
  });
  return {
    dlsym: (handle, name) => Number(loader.symbols.dlsym(handle, name)),
    bind<S extends Signature>(address: number, { parameters, result }: S) {
      const args = parameters.map((type) => TYPES[type]);
      const ptr = address as BunFfi.Pointer;
      const native = ffi.CFunction({ ptr, args, returns: TYPES[result] });
      if (result === "int") return native as unknown as Bound<S>;
      return ((...values: unknown[]) => Number(native(...values))) as unknown as Bound<S>;
    },
    addressOf: (view) => ffi.ptr(view),
    bufferAt: (address, length) => ffi.toArrayBuffer(address as BunFfi.Pointer, 0, length),
  };
}

/** Collects this thread's garbage now. */
export function collectOnBun(): void {
  bun.gc(true);
}

/** Starts Bun's HTTP server, and returns its port. */
export function serveOnBun(
  place: { hostname: string; port: number; tls?: { cert: string; key: string } },
  idleSeconds: number,
  handle: (
    request: Request,
    peerOf: () => { address: string; port: number } | null,
    timeout: (request: Request, seconds: number) => void,
  ) => Promise<Response>,
): number {
  const server = bun.serve({
    ...place,
    idleTimeout: idleSeconds,
    development: false,
    reusePort: false,
    fetch: (request: Request): Promise<Response> =>
      handle(request, () => server.requestIP(request), (...args) => server.timeout(...args)),
  });
  return server.port!;
}
