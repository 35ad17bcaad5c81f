import type { Context } from "hono";
import type { Feed } from "../../outputs/feed.ts";
import { takeSnapshot } from "../../outputs/mjpeg/snapshot.ts";
import { PATTERN } from "../../sources/defaults.ts";
import { toJson } from "../../util/json.ts";
import { JSON_HEADERS } from "../answers.ts";

const NO_CAMERA =
  "There is no camera, so the test pattern stands in. Plug one in, or ask for it with -d pattern";

/** How long a camera whose last frames could not be encoded is given to show a good one. */
const RETRY_MS = 1000;

/** Returns why a monitor should raise an alarm. It is empty if the camera is well. */
export function healthProblemOf({ options, camera, offlineReason }: Feed): string {
  const standsIn = options.awaitsCamera && camera.status.device === PATTERN;
  return offlineReason || (standsIn ? NO_CAMERA : "");
}

/** With no viewer, nothing shows whether a failure to encode has passed. So this tries a frame. */
export async function retryFailures(feeds: readonly Feed[]): Promise<void> {
  const failed = feeds.filter(({ defaultProducer: { failure, isRunning } }) =>
    failure && !isRunning
  );
  await Promise.all(failed.map(async (feed) => {
    (await takeSnapshot(feed, {}, performance.now() + RETRY_MS)).release();
  }));
}

/** Answers with the state of the first unhealthy camera, and the reasons of all such. */
export function health(c: Context, feeds: readonly Feed[]): Response {
  const unhealthy = feeds.filter(healthProblemOf);
  const ok = unhealthy.length === 0;
  const reasons = unhealthy.map((feed) =>
    (feeds.length > 1 ? `${feed.name}: ` : "") + healthProblemOf(feed)
  );
  const { state } = (unhealthy[0] ?? feeds[0]).camera.status;
  const body = { ok, state, error: reasons.join("; ") || undefined };
  return c.body(toJson(body), ok ? 200 : 503, JSON_HEADERS);
}
