import { ERRNO } from "../../ffi/errno.ts";
import type { IoctlArgument } from "../../ffi/v4l2.ts";
import type { V4l2Node } from "./node.ts";

const FIRST_PAUSE_MS = 30_000;
const LAST_PAUSE_MS = 3_600_000;

/** The errors that may go away once another control has been set. */
const WRONG_STATE: readonly number[] = [ERRNO.EACCES, ERRNO.EILSEQ, ERRNO.EBUSY];

type ControlIoctl = "QUERY_EXT_CTRL" | "G_EXT_CTRLS" | "S_EXT_CTRLS";

/**
 * The calls that have failed, by ioctl and control id. The record may outlast one opening of a
 * node.
 */
export type ControlFailures = Map<string, { errno: number; pause: number; retryAt: number }>;

/** Whether a query's errno means only that there is no such control. */
export const isAbsent = (errno: number) => errno === ERRNO.EINVAL || errno === ERRNO.ENOTTY;

/**
 * Makes a node's control ioctls. A failing request can take a camera seconds. So for a while, and
 * for longer each time, the same call gets the same error without reaching the camera.
 */
export class ControlCalls {
  readonly node: V4l2Node;
  readonly #failures: ControlFailures;

  constructor(node: V4l2Node, failures: ControlFailures) {
    this.node = node;
    this.#failures = failures;
  }

  /** Returns the errno, or 0. Only a lost device is an error. Writes always reach the device. */
  tryIoctl<N extends ControlIoctl>(name: N, id: number, argument: IoctlArgument<N>): number {
    const key = `${name} ${id}`;
    const last = this.#failures.get(key);
    if (last && performance.now() < last.retryAt) return last.errno;
    const errno = this.node.tryIoctl(name, argument);
    if (errno === ERRNO.ENODEV) throw this.node.error(`VIDIOC_${name}`, errno);
    if (name === "S_EXT_CTRLS") {
      if (!errno) this.#clearFailuresAfterWrite(id);
    } else if (!errno || (name === "QUERY_EXT_CTRL" && isAbsent(errno))) {
      this.#failures.delete(key);
    } else {
      const pause = Math.min(LAST_PAUSE_MS, last ? 2 * last.pause : FIRST_PAUSE_MS);
      this.#failures.set(key, { errno, pause, retryAt: performance.now() + pause });
    }
    return errno;
  }

  #clearFailuresAfterWrite(id: number): void {
    for (const [key, { errno }] of this.#failures) {
      if (key.endsWith(` ${id}`) || WRONG_STATE.includes(errno)) this.#failures.delete(key);
    }
  }
}
