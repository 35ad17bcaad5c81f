// Many frames, with viewers coming and going: 100,000 under `deno task soak`, else 4,000.
import assert from "node:assert/strict";
import { serve } from "../support/cli.ts";
import { LONG } from "../support/drivers.ts";
import { get, rawRequest, result, someParts, watch } from "../support/http.ts";
import { cjpeg, photograph } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { replayFolder } from "../support/replay.ts";
import { RUNTIME, sleep, testWith, until } from "../support/tools.ts";

const [WARM_UP, FRAMES] = LONG ? [20_000, 100_000] : [3000, 4000];
const MAX_SECONDS = LONG ? 1800 : 200;

// Encoded frames are sent by the main thread, and a camera's own JPEGs by the capture thread.
for (const format of ["YUYV", "MJPG"]) {
  testWith("gcc", "libc6-dev", "ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs")(
    `${FRAMES} frames of ${format} leave no trace`,
    async () => {
      using folder = replayFolder();
      const frames = [
        format === "YUYV" ? photograph(320, 240, "yuyv422") : cjpeg(photograph(320, 240), 320, 240),
      ];
      const { path } = folder.camera({ format, width: 320, height: 240, fps: 300, frames });
      await using server = await serve(`-d ${path}`, folder);
      const { url, port, child: { pid } } = server;
      const deadline = performance.now() + 1000 * MAX_SECONDS;
      let received = 0, visits = 0;
      await using steady = await watch(`${url}stream`, ({ jpeg }) => {
        assert.equal(jpeg.readUInt16BE(jpeg.length - 2), 0xffd9);
        received++;
      });

      const VISITS = [
        () => someParts(`${url}stream`, 20),
        () => someParts(`${url}stream?width=${100 + visits % 50 * 2}`, 3),
        () => someParts(`${url}stream?fps=50&extra_headers=1`, 3),
        () => get(`${url}snapshot`),
        () => get(`${url}metrics`),
        async () => {
          using _rude = await rawRequest(port, ["GET /stream HTTP/1.1", "Host: localhost"]);
          await sleep(30);
        },
      ];

      /** Runs until the steady viewer has had `count` more frames, and takes stock. */
      async function churn(count) {
        const goal = received + count, levels = [];
        while (received < goal) {
          assert.ok(performance.now() < deadline && !steady.ended, `only ${received} frames came`);
          await VISITS[visits++ % VISITS.length]();
          if (received > goal - count / 4) levels.push(holdings(pid).memory);
        }
        await until(
          "visitors to go",
          async () => (await result(`${url}state`)).stream.clients === 1,
        );
        const { descriptors, deviceMaps, maps, workers, threads } = holdings(pid);
        return {
          // The client keeps a few idle connections, as it sees fit.
          exact: [
            descriptors.filter((name) => !/^socket/.test(name)).length,
            deviceMaps.length,
            workers,
          ],
          loose: { descriptors: descriptors.length, maps: maps.length, threads: threads.length },
          memory: levels.sort((a, b) => a - b)[levels.length >> 1],
        };
      }

      const before = await churn(WARM_UP), after = await churn(FRAMES);
      console.log(RUNTIME, format, `${visits} visits`, JSON.stringify({ before, after }));
      assert.deepEqual(after.exact, before.exact);
      for (const [name, slack] of Object.entries({ descriptors: 3, maps: 30, threads: 3 })) {
        assert.ok(after.loose[name] <= before.loose[name] + slack, name);
      }
      assert.ok(
        after.memory <= 1.1 * before.memory,
        `from ${before.memory} to ${after.memory} MiB`,
      );
    },
  );
}
