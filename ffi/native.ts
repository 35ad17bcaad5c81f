import type { Adapter, Bound, Signature } from "./adapter.ts";
import { bunAdapter } from "./bun.ts";
import { denoAdapter } from "./deno.ts";
import { supportedRuntime } from "./platform.ts";

/** The functions of a symbol table, callable. */
export type Library<T extends Record<string, Signature>> = { readonly [K in keyof T]: Bound<T[K]> };

const RTLD_DEFAULT = 0;
const RTLD_NOW = 2;

let adapter: Adapter | undefined;

/** This runtime's FFI, loaded on first use so that importing camring needs no permission. */
export function native(): Adapter {
  return adapter ??= supportedRuntime() === "Bun" ? bunAdapter() : denoAdapter();
}

/** Whether FFI can be used without asking the user for a permission. */
export function mayUseNative(): boolean {
  return !("Deno" in globalThis) || Deno.permissions.querySync({ name: "ffi" }).state === "granted";
}

export function isNativeLoaded(): boolean {
  return adapter !== undefined;
}

/** Returns text as a C string. */
export function cString(text: string): Uint8Array {
  return new TextEncoder().encode(`${text}\0`);
}

/**
 * Makes the functions of `table` callable, each bound on first use. With no `handle` they are
 * looked up as the dynamic linker would, so a library in `LD_PRELOAD` comes before libc.
 */
export function bindSymbols<const T extends Record<string, Signature>>(
  table: T,
  handle: number = RTLD_DEFAULT,
): Library<T> {
  const library = {};
  for (const [name, signature] of Object.entries(table)) {
    Object.defineProperty(library, name, {
      configurable: true,
      get() {
        const address = native().dlsym(handle, cString(name));
        if (address === 0) throw new Error(`Cannot find the C function ${name}`);
        const value = native().bind(address, signature);
        Object.defineProperty(library, name, { value });
        return value;
      },
    });
  }
  return library as Library<T>;
}

const loader = bindSymbols({ dlopen: { parameters: ["buffer", "int"], result: "word" } });

/** Loads a shared library for the life of the process; undefined if it is not installed. */
export function openLibrary<const T extends Record<string, Signature>>(
  file: string,
  table: T,
): Library<T> | undefined {
  const handle = loader.dlopen(cString(file), RTLD_NOW);
  return handle === 0 ? undefined : bindSymbols(table, handle);
}
