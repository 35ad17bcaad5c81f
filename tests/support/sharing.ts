import { ThreadEstimator } from "../../lib/jpeg/sharing.ts";

/** Has every pool share each frame among all its workers, as on a slow machine, until the block ends. */
export function shareAmongAll() {
  const { threadsFor } = ThreadEstimator.prototype;
  ThreadEstimator.prototype.threadsFor = () => Infinity;
  return { [Symbol.dispose]: () => ThreadEstimator.prototype.threadsFor = threadsFor };
}
