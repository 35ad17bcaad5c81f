// All that the capture worker needs for camera modules. It is loaded only where there may be one.
export { withModules } from "./discovery.ts";
export { ModuleHandle } from "./handle.ts";
export { describesModule, moduleOrNode } from "./receiver.ts";
export { canFlip, moduleSource } from "./source.ts";
