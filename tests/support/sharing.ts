import { Sharing } from "../../lib/jpeg/sharing.ts";

/** Has every pool share each frame among all its workers, as on a slow machine, until the block ends. */
export function shareAmongAll() {
  const { threadsFor } = Sharing.prototype;
  Sharing.prototype.threadsFor = () => Infinity;
  return { [Symbol.dispose]: () => Sharing.prototype.threadsFor = threadsFor };
}
