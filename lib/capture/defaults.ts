/** The device name of the moving test pattern. */
export const PATTERN = "pattern";

export const DEFAULT_BUFFERS = 4;
export const DEFAULT_TIMEOUT_SECONDS = 2;
