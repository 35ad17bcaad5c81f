import type { Heap } from "./heap.ts";

/** Returns a module's exports for any heap. It is compiled on first use, and bound once a heap. */
export function kernelLoader<Exports>(base64: string): (heap: Heap) => Exports {
  let module: WebAssembly.Module | undefined;
  const instances = new WeakMap<Heap, Exports>();
  return (heap) => {
    let exports = instances.get(heap);
    if (!exports) {
      module ??= compile(base64);
      const imports = { env: { memory: heap.memory } };
      exports = new WebAssembly.Instance(module, imports).exports as Exports;
      instances.set(heap, exports);
    }
    return exports;
  };
}

function compile(base64: string): WebAssembly.Module {
  try {
    return new WebAssembly.Module(Uint8Array.from(atob(base64), (c) => c.charCodeAt(0)));
  } catch (cause) {
    throw new Error(
      "This runtime offers no WebAssembly SIMD here. Upgrade it; on an x86-64 processor without " +
        "AVX, use Deno and not Bun",
      { cause },
    );
  }
}

/** A module whose one function is `i8x16.relaxed_swizzle` of its two arguments. */
const SIMD_PROBE = "AGFzbQEAAAABBwFgAnt7AXsDAgEACgsBCQAgACAB/YACCw==";

/** Throws if this runtime cannot run the kernels, without the cost of compiling them. */
export function requireSimd(): void {
  compile(SIMD_PROBE);
}
