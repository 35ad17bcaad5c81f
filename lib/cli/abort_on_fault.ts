import type { Camera } from "../camera/camera.ts";
import { isFault } from "../ring/status.ts";

/** Aborts at the first fault. A camera would retry for ever, but a command must not. */
export function abortOnFault(camera: Camera): AbortSignal {
  const controller = new AbortController();
  const events = camera.events({ types: ["status"] });
  (async () => {
    do {
      const { state, reason } = camera.status;
      if (isFault(state)) return controller.abort(new Error(reason));
    } while (!(await events.next()).done);
  })();
  return controller.signal;
}
