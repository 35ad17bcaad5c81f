// Real libcamera: its V4L2 layer, and its `cam` as the writer of a pipe.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { camringCommand, finish, program } from "../support/cli.ts";
import { get, inState, put, result, someParts, source, watch } from "../support/http.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { sleep, until } from "../support/tools.ts";
import {
  assertLibcamera,
  frameNumber,
  LIBCAMERA_ENV,
  LIBCAMERIFY,
  passBadFrames,
  plug,
} from "../support/webcam.ts";
import { serveThroughLibcamera, webcam, webcamTest } from "../support/webcam.ts";

const assertRising = (numbers) =>
  assert.ok(numbers.every((number, at) => at === 0 || number > numbers[at - 1]), `${numbers}`);

/** The groups that each of a process's sockets for device events is in. */
function hotplugGroups(pid) {
  const held = holdings(pid).descriptors;
  return readFileSync("/proc/net/netlink", "utf8").split("\n").map((line) =>
    line.trim().split(/ +/)
  )
    .filter((fields) => fields[1] === "15" && held.includes(`socket:[${fields.at(-1)}]`))
    .map((fields) => Number(fields[3]));
}

webcamTest(
  "it opens again and again, and held frames disturb no others",
  async () => {
    const options = { launcher: LIBCAMERIFY, env: LIBCAMERA_ENV, seconds: 180 };
    for (const { numbers, ...round } of await program("libcamera_frames", [plug()], options)) {
      assert.deepEqual(round, { driver: "libcamera", restarts: 0, whole: true });
      assertRising(numbers);
    }
  },
);

webcamTest.slow(
  "it wakes, changes mode and recovers, with true levels and no loss",
  async () => {
    passBadFrames(true);
    const flags = "-r 320x240 --idle-timeout 1 --device-timeout 5 --allow-control";
    await using server = await serveThroughLibcamera(`-d ${plug()} ${flags}`);
    const numbers = async (count) =>
      (await someParts(`${server.url}stream`, count)).map(({ jpeg }) => frameNumber(jpeg));
    await numbers(3);

    // Frames pile up while it is stopped, and then it rests with them ready.
    server.signal("SIGSTOP");
    await sleep(1500);
    server.signal("SIGCONT");
    await inState(server, "idle");
    assertRising(await numbers(10));
    for (const format of ["YUYV", "NV12", "MJPG"]) {
      await result(`${server.url}mode`, put({ format }));
      assertBars(djpeg((await get(`${server.url}snapshot`)).body), format);
    }

    await using viewer = await watch(`${server.url}stream`);
    const corrupt = async () => (await source(server)).frames.corrupt;
    const showsMore = (count) => {
      const goal = viewer.parts.length + count;
      return until("frames", () => viewer.parts.length > goal, 60);
    };
    // Every buffer gets its turn at being flagged.
    webcam("error=3");
    await until("bad frames", async () => await corrupt() >= 8);
    webcam("mend");
    await showsMore(8);
    const before = await corrupt();
    await showsMore(12);
    assert.deepEqual(
      [await corrupt(), (await source(server)).restarts],
      [before, 0],
      server.stderr,
    );

    webcam("freeze");
    await inState(server, "failing");
    webcam("mend");
    await inState(server, "streaming");
    await assertLibcamera(server);

    // Further replugging would crash a libcamera that heard of it, but only one time in ten.
    assert.deepEqual(hotplugGroups(server.child.pid), [2]);
    webcam("unplug");
    await inState(server, "lost", 60);
    plug();
    await inState(server, "streaming", 60);
    assert.deepEqual(hotplugGroups(server.child.pid), [0]);
    assert.deepEqual(
      holdings(server.child.pid).descriptors.filter((path) => /video.*deleted/.test(path)),
      [],
    );
  },
);

webcamTest.slow(
  "two cameras open at once, a third comes late, and one that is taken is told",
  async () => {
    const cameras = `--camera a=${plug()} --camera b=${plug("", 1)} --camera c=/dev/video4`;
    await using server = await serveThroughLibcamera(`${cameras} -r 320x240`);
    await assertLibcamera({ url: `${server.url}cameras/b/` });
    const second = await finish([...LIBCAMERIFY, ...camringCommand(), "-p", 0], {
      env: LIBCAMERA_ENV,
    });
    assert.match(second.stderr, /video0 is in use by another program, through libcamera/);
    assert.equal(second.status, 1);
    plug("", 2);
    await inState({ url: `${server.url}cameras/c/` }, "streaming");
    for (const [number, name] of ["a", "b", "c"].entries()) {
      assert.ok(
        (await get(`${server.url}cameras/${name}/snapshot`)).body.includes(`cam${number}#`),
      );
    }
  },
);

webcamTest.slow("cam writes JPEGs and raw frames to a pipe", async () => {
  plug();
  for (const [format, flags] of [["MJPEG", ""], ["YUYV", "-m YUYV -r 320x240"]]) {
    const stream = `pixelformat=${format},width=320,height=240`;
    const cam = `cam -c 1 -s ${stream} --capture=5 --file=/dev/fd/3 3>&1 >&2`;
    const line = `${cam} | "$@" snapshot -d - --skip 4 --device-timeout 60 -o - ${flags}`;
    const { stdout, stderr } = await finish(["sh", "-c", line, "-", ...camringCommand()]);
    assertBars(djpeg(stdout), stderr);
  }
});
