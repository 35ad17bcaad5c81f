/** The device name of the moving test pattern. */
export const PATTERN = "pattern";

/** The device name of standard input, and of a stream. */
export const PIPE = "-";

/** The device name of the first camera module. Others are `module:NUMBER` or `module:MODEL`. */
export const MODULE = "module";

export function isModuleName(name = ""): boolean {
  return /^module(:|$)/i.test(name);
}

export const DEFAULT_BUFFERS = 4;
export const DEFAULT_TIMEOUT_SECONDS = 2;
export const DEFAULT_IDLE_SECONDS = 5;
