// Writes the source files that are made from others. With --check, only compares.
await import("./kernels.ts");
await import("./worker_sources.ts");
