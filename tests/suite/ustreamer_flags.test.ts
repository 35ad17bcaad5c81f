// Command lines that were written for ustreamer.
import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { Flags } from "../../lib/cli/flags.ts";
import { camring, camringCommand, finish, serve, start } from "../support/cli.ts";
import { get, inState, put, result, someParts } from "../support/http.ts";
import { assertBars, assertWithin, BARS, cjpeg, djpeg } from "../support/pictures.ts";
import { freePort } from "../support/ports.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { ffmpeg, ROOT, scratchFolder, sleep, testWith, until } from "../support/tools.ts";

const PATTERN = "-d pattern -r 64x48 -f 10";

testWith("ustreamer")("every flag of ustreamer is taken, but for its sinks", async () => {
  const help = `${(await finish(["ustreamer", "--help"])).stdout}`;
  const theirs = [...help.matchAll(/^ {4}(?:-(\w)\|)?--([\w-]+)( <)?/gm)], refused = [];
  assert.ok(theirs.length > 60);
  for (const [, short, name, takesValue] of theirs) {
    for (const spelling of [`--${name}`, ...short ? [`-${short}`] : []]) {
      try {
        const flags = new Flags([spelling, ...takesValue ? ["1"] : []]);
        assert.deepEqual([flags.has(name), flags.positionals], [true, []]);
      } catch (error) {
        assert.match(error.message, new RegExp(`^${spelling} asks for .*, which camring lacks`));
        refused.push(name);
      }
    }
  }
  assert.deepEqual(refused, ["sink", "raw-sink"]);
});

test("a pasted command starts, and --features answers", async () => {
  await using server = await serve(
    `${PATTERN} --process-name-prefix=ustreamer-cam -c NOOP --persistent --force-log-colors -K 5
    -g 640x480 --rotate=default --h264-sink= --h264-sink-mode=0660 --gpio-prog-running=-1
    --exit-on-no-clients=0 --fake-resolution 1920x1080 --blank /no/such.jpg`.split(/\s+/),
  );
  assert.deepEqual((await result(`${server.url}state`)).source.resolution, {
    width: 1920,
    height: 1080,
  });
  assert.equal((await get(`${server.url}snapshot`)).headers.get("X-UStreamer-Width"), "64");
  assert.match(server.stderr, /warning: --blank has no effect: Cannot read .* no such file/);
  assert.match(`${(await camring("--features")).stdout}`, /^- WITH_GPIO\n\+ WITH_SYSTEMD\n/);
});

const withCamera = testWith("gcc", "libc6-dev", "libjpeg-turbo-progs", "ffmpeg", "libx264-dev");

withCamera("--blank stands in for a lost camera, in MJPEG and in H.264", async () => {
  using folder = replayFolder();
  const orange = new Uint8Array(3 * 48 * 48).map((_, at) => [240, 130, 20][at % 3]);
  const blank = cjpeg(orange, 48, 48);
  writeFileSync(folder.file("blank.jpg"), blank);
  const camera = folder.camera({ ...barsCamera("YUYV"), live: 1 });
  await using server = await serve(`-d ${camera.path} -k ${folder.file("blank.jpg")}`, folder);
  assertBars(djpeg((await get(`${server.url}snapshot`)).body));
  camera.unplug();
  await inState(server, "lost");
  assert.deepEqual((await get(`${server.url}snapshot`)).body, blank);
  assert.deepEqual((await someParts(`${server.url}stream`, 1))[0].jpeg, blank);
  const pixels = ffmpeg(
    `-probesize 32 -i ${server.url}video.mp4 -frames:v 1 -pix_fmt rgb24 -f rawvideo -`.split(" "),
  );
  const at = (x) => [...pixels.subarray(3 * (320 * 120 + x)).subarray(0, 3)];
  assert.equal(pixels.length, 3 * 320 * 240);
  assertWithin([...at(20), ...at(60), ...at(300)], [0, 0, 0, 240, 130, 20, 0, 0, 0], 8, "fitted");

  await using other = await serve(`${PATTERN} -k ${ROOT}README.md`);
  assert.match(other.stderr, /--blank has no effect: .*README.md: The image is no whole JPEG/);
});

withCamera("--format-swap-rgb mends a driver that mistakes red for blue", async () => {
  using folder = replayFolder();
  const blueFirst = new Uint8Array(3 * 320 * 240)
    .map((_, at) => BARS[Math.floor(at / 3 % 320 / 40)][2 - at % 3]);
  const layout = { format: "RGB3", width: 320, height: 240, stride: 960 };
  const { path } = folder.camera({ ...layout, frames: [blueFirst] });
  await using server = await serve(`-d ${path} -m RGB24 --format-swap-rgb`, folder);
  assertBars(djpeg((await get(`${server.url}snapshot`)).body));
});

test("--exit-on-no-clients waits for the last viewer", async () => {
  await using server = await serve(`${PATTERN} --exit-on-no-clients 3`);
  assert.equal((await someParts(`${server.url}stream`, 45)).length, 45);
  assert.equal(await server.status, 0);
  assert.match(server.stderr, /no viewer or request for 3 s/);
});

test("--notify-parent tells of a new size, and --exit-on-parent-death follows the parent", async () => {
  const script = `trap 'echo told >&2' USR2; "$@" & echo "child $!" >&2; while :; do wait; done`;
  const command = ["sh", "-c", script, "parent", ...camringCommand()];
  const flags = `${PATTERN} --allow-control --notify-parent --exit-on-parent-death`;
  await using parent = await serve(flags, { command });
  const [, pid] = await parent.says(/child (\d+)/);
  const hasEnded = () =>
    !existsSync(`/proc/${pid}`) || /\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  try {
    await parent.says(/told/);
    await result(`${parent.url}mode`, put({ width: 128, height: 96 }));
    await parent.says(/told[^]*told/);
    parent.signal("SIGKILL");
    await until("camring to end", hasEnded);
  } finally {
    if (!hasEnded()) process.kill(Number(pid), "SIGKILL");
  }
});

const withSystemd = testWith("systemd", "curl", "socat");

withSystemd("--systemd serves the socket that systemd passes, of TCP or Unix", async () => {
  using folder = scratchFolder();
  const port = await freePort(), path = folder.file("socket");
  for (const [place, ...way] of [[`127.0.0.1:${port}`], [path, "--unix-socket", path]]) {
    const activate = ["systemd-socket-activate", "-l", place, "-E", "HOME", "-E", "DENO_DIR"];
    await using server = start([...activate, ...camringCommand(), "-S", ...PATTERN.split(" ")]);
    await server.says(/Listening on/);
    const curl = (
      route,
      ...more
    ) => ["curl", "-si", ...way, ...more, `http://127.0.0.1:${port}/${route}`];
    assert.match(`${(await finish(curl("state"))).stdout}`, /"device":"pattern"/, server.stderr);
    {
      await using viewer = start(curl("stream", "-N"));
      await until("pictures", () => `${viewer.stdout}`.split("image/jpeg").length > 3);
      assert.match(`${viewer.stdout}`, /^HTTP\/1.0 200 OK/);
    }
    await until(
      "it to go",
      async () => /"clients":0,"clients_stat/.test((await finish(curl("state"))).stdout),
    );
    assert.doesNotMatch(server.stderr, /anyone who can reach/);
    server.signal("SIGTERM");
    assert.equal(await server.status, 0);
  }
  assert.ok(existsSync(path), "the socket is systemd's to remove");
});

withSystemd("systemd hears of readiness, life and stopping, even with no camera", async () => {
  using folder = scratchFolder();
  const path = folder.file("notify");
  await using systemd = start(["socat", "-u", `UNIX-RECV:${path}`, "-"]);
  await until("the socket", () => existsSync(path));
  const env = { NOTIFY_SOCKET: path, WATCHDOG_USEC: "150000" };
  await using server = await serve("-d /dev/video-none", { env });
  await until("signs of life", () => /^READY=1(WATCHDOG=1){3}/.test(systemd.stdout));
  server.signal("SIGTERM");
  await until("the last word", () => /STOPPING=1/.test(systemd.stdout));

  await using _ = await serve(PATTERN, { env: { ...env, WATCHDOG_PID: "1" } });
  await until("the next", () => /STOPPING=1.*READY=1/.test(systemd.stdout));
  await sleep(300);
  assert.match(`${systemd.stdout}`, /READY=1$/, "another's watchdog is left alone");
});
