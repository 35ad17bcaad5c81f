// AssemblyScript row kernels; `deno task generate` compiles them into lib/generated/.
//
// A kernel works in whole vectors: it touches its count rounded up to 16 samples, or to 32 where
// it says so. Callers keep that within bounds. There is no static data, as the memory is shared.
//
// Bounds are kept in two places: ../unpack.ts reads rows in place only where the overrun stays
// inside the plane, and ../pack.ts lets kernels write only to scratch space. Relaxed SIMD is used
// only on inputs for which every processor agrees. Use `lowestBit` of lanes.ts, never `ctz`.
export * from "./color";
export * from "./merge";
export * from "./plane";
export * from "./overlay";
export * from "./resize";
export * from "./split";
export * from "./tensor";
