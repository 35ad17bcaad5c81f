import { JpegPool } from "../../lib/codecs/jpeg/pool.ts";
import { ThreadEstimator } from "../../lib/codecs/jpeg/thread_estimator.ts";
import { workerUrl } from "../../lib/worker/locate.ts";
import { until } from "./tools.ts";

/** Until the end of the block, every pool uses all its threads, as on a slow machine. */
export function shareAmongAll() {
  const { threadsFor } = ThreadEstimator.prototype;
  ThreadEstimator.prototype.threadsFor = () => Infinity;
  return { [Symbol.dispose]: () => ThreadEstimator.prototype.threadsFor = threadsFor };
}

/** Returns a pool whose helpers are all up. Until they are, a pool works without them. */
export async function startedPool(workers) {
  const pool = new JpegPool({ workers, url: workerUrl({ folder: "codecs" }) });
  await until("the helpers", () => pool.helpers.acquire(workers).length === workers);
  return pool;
}
