import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { camring, camringCommand, finish, start } from "../support/cli.ts";
import { LAYOUTS, toYuv, writePixels } from "../support/oracle.ts";
import { assertBars, assertWithin, BARS, djpeg, parsePpm } from "../support/pictures.ts";
import { rawInput, rawOutput } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { ffmpeg, noise, scratchFolder, sleep, testWith, until } from "../support/tools.ts";

const test = testWith("ffmpeg", "libjpeg-turbo-progs");
const FRAME = 64 * 48 * 3 / 2, NV12 = "--from nv12 --size 64x48";

test("a dump becomes each kind of picture, however its format and size are spelt", async () => {
  using folder = scratchFolder();
  const color = { matrix: "709", range: "full" };
  const layout = { format: "YU12", width: 256, height: 32, stride: 288 };
  const bars = writePixels((x) => toYuv(BARS[x >> 5], color).map(Math.round), layout);
  fs.writeFileSync(folder.file("in"), Buffer.concat([noise(bars.length), bars]));
  const readers = {
    "a.jpg": djpeg,
    "a.PPM": parsePpm,
    "a.png": (png) => parsePpm(ffmpeg("-i - -c:v ppm -f image2pipe -".split(" "), png)),
  };
  const spellings = [
    "yuv420p --size 256x32",
    "V4L2_PIX_FMT_YUV420 --size=256X32",
    "yu12 --size 256×32",
  ];
  for (const [name, read] of Object.entries(readers)) {
    const flags = `--from ${spellings.pop()} --stride 288 --matrix 709 --range full --frame 1`;
    const { stderr } = await camring(`convert ${folder.file("in")} ${folder.file(name)} ${flags}`);
    assert.equal(stderr, "");
    assertBars(read(fs.readFileSync(folder.file(name))), name);
  }
});

test("pipes carry every frame to a raw format, or the one picked", async () => {
  const input = noise(5 * FRAME);
  const expected = ffmpeg([...rawInput("nv12", 64, 48), ...rawOutput("yuv420p")], input);
  const convert = async (flags) =>
    (await camring(`convert - - ${NV12} ${flags}`, { input })).stdout;
  assertWithin(await convert("--to I420"), expected, 0);
  assertWithin(await convert("--to I420 --frame 3"), expected.subarray(3 * FRAME, 4 * FRAME), 0);
  assert.deepEqual(await convert("--to ppm"), await convert("--to ppm --frame 0"));
});

test("a long dump streams in constant memory", async () => {
  const frame = Buffer.alloc(LAYOUTS.YUYV.size(2560, 720));
  const flags = "convert - - --from YUYV --size 1280x720 --to GREY".split(" ");
  await using running = start([...camringCommand(), ...flags], { input: null });
  const { stdin, stdout, pid } = running.child;
  let received = 0;
  stdout.removeAllListeners("data").on("data", ({ length }) => received += length);
  const peakAfter = async (frames) => {
    const goal = received + frames * 1280 * 720;
    while (frames--) await new Promise((resolve) => stdin.write(frame, resolve));
    await until("the output", () => received === goal);
    return holdings(pid).peakMemory;
  };
  const early = await peakAfter(30);
  assert.ok(await peakAfter(200) - early < 40, "350 MiB have passed");
  stdin.end();
  assert.equal(await running.status, 0);
});

test("progress shows on a terminal, and an interrupted run leaves nothing", async () => {
  using folder = scratchFolder();
  fs.writeFileSync(folder.file("in"), "");
  fs.truncateSync(folder.file("in"), 1920 * 1080 * 2 * 5000);
  const command = [...camringCommand(), "convert", folder.file("in"), folder.file("out")];
  const line = `exec ${command.join(" ")} --from YUYV --size 1920x1080 --to GREY`;
  await using running = start(["script", "-qec", line, "/dev/null"], { input: null });
  await until("progress", () => /\rframe \d+ of 5000 \(\d+%\)/.test(running.stdout));
  running.child.stdin.write("\x03");
  assert.equal(await running.status, 130);
  assert.deepEqual(fs.readdirSync(folder.path), ["in"]);
});

test("a run that waits for its input can be stopped", async () => {
  using folder = scratchFolder();
  const flags = ["convert", "-", folder.file("out.png"), ...NV12.split(" ")];
  await using running = start([...camringCommand(), ...flags], { input: null });
  await until("the draft", () => fs.readdirSync(folder.path).length > 0);
  await sleep(300);
  running.signal("SIGTERM");
  assert.equal(await running.status, 143);
  assert.deepEqual(fs.readdirSync(folder.path), []);
});

test("a failed run says why, leaves no output, and destroys nothing", async () => {
  using folder = scratchFolder();
  const [dump, old, link, empty] = ["dump", "old.png", "link", "empty"].map(folder.file);
  fs.writeFileSync(dump, noise(2 * 64 * 48 * 2));
  fs.writeFileSync(old, "old");
  fs.writeFileSync(empty, "");
  fs.linkSync(dump, link);
  const YUYV = "--from YUYV --size 64x48";
  for (
    const [args, status, message, input] of [
      [`${dump} ${old} ${NV12}`, 1, /12288 bytes .* frames of 4608. .* would fit YUYV, UYVY/],
      [`- ${old} ${NV12} --to YUYV`, 1, /12288 bytes .* would fit YUYV/, fs.readFileSync(dump)],
      [`${dump} ${old} --from NV12 --size 63x47`, 1, /fit no format/],
      [`${dump} ${old} ${YUYV} --frame 2`, 1, /no frame 2 .* from 0 to 1/],
      [`${empty} ${old} ${YUYV}`, 1, /is empty/],
      [`${folder.path} ${old} ${YUYV}`, 1, /it is a folder/],
      [`${dump}x ${old} ${YUYV}`, 1, /no such file/],
      [`${dump} ${link} ${YUYV} --to NV12`, 2, /is the input/],
      [`${dump} ${dump}.raw ${YUYV}`, 2, /add --to/],
      [`${dump} ${old} ${YUYV} --stride 100`, 2, /stride from 128 .* it is 100/],
      [`${dump} ${old} --from Y41P --size 60x48`, 2, /multiple of 8/],
      [`${dump} ${old} --from MJPG --size 64x48`, 2, /is no JPEG/],
      [`${dump} ${old} --size 64x48`, 2, /needs --from/],
      [`${dump} ${YUYV}`, 2, /needs IN and OUT/],
    ]
  ) {
    const outcome = await camring(`convert ${args} --overwrite`, { input });
    assert.match(outcome.stderr, message);
    assert.equal(outcome.status, status, args);
  }
  assert.deepEqual(fs.readdirSync(folder.path).sort(), ["dump", "empty", "link", "old.png"]);
  assert.equal(fs.readFileSync(old, "utf8"), "old");
  assertWithin(fs.readFileSync(dump), noise(2 * 64 * 48 * 2), 0);
});

test("a reader that hangs up early is no error", async () => {
  const command = [...camringCommand(), "convert - - --to RGBA", NV12].join(" ");
  const script = `head -c ${
    500 * FRAME
  } /dev/zero | ${command} | head -c 4; exit \${PIPESTATUS[1]}`;
  const { status, stdout, stderr } = await finish(["bash", "-c", script]);
  assert.deepEqual([status, stdout.length, stderr], [0, 4, ""]);
});
