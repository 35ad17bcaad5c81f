// H.264's encoder, started and ended by viewers: 500 times under `deno task soak`, else 20.
import assert from "node:assert/strict";
import { serve } from "../support/cli.ts";
import { LONG } from "../support/drivers.ts";
import { holdings } from "../support/process_stats.ts";
import { RUNTIME, testWith, until } from "../support/tools.ts";
import { someVideo } from "../support/video.ts";

const [WARM_UP, STARTS] = LONG ? [100, 500] : [15, 20];

testWith("libx264-dev")(`${STARTS} starts of H.264 leave no trace`, async () => {
  await using server = await serve("-d pattern -r 640x360 -f 60");
  const { url, child: { pid } } = server;
  await until("capture", () => holdings(pid).workers > 0);
  const resting = holdings(pid).workers;

  async function churn(count) {
    const levels = [];
    for (let start = 0; start < count; start++) {
      await someVideo(`${url}video.${start % 2 ? "mp4" : "h264"}`);
      await until("the encoder's end", () => holdings(pid).workers <= resting);
      levels.push(holdings(pid).memory);
    }
    const { descriptors, threads } = holdings(pid), memory = Math.min(...levels.slice(-count / 3));
    return { descriptors: descriptors.length, threads: threads.length, memory };
  }

  const before = await churn(WARM_UP), after = await churn(STARTS);
  console.log(RUNTIME, JSON.stringify({ before, after }));
  assert.ok(after.descriptors <= before.descriptors + 3 && after.threads <= before.threads + 3);
  assert.ok(after.memory <= 1.15 * before.memory, `from ${before.memory} to ${after.memory} MiB`);
});
