import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { Flags } from "../../lib/cli/flags.ts";
import { listDevices } from "../../mod.ts";
import { camring, camringCommand, finish, serve } from "../support/cli.ts";
import { get, result } from "../support/http.ts";
import { assertBars, djpeg, parsePpm } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { ffmpeg, ROOT, RUNTIME, scratchFolder, testWith } from "../support/tools.ts";

test("each mistake gets one clear line and its exit status", async () => {
  for (
    const [args, status, message] of [
      ["--nope", 2, /Unknown flag --nope/],
      ["--constructor", 2, /Unknown flag/],
      ["/dev/video0", 2, /Unexpected argument .* after -d/],
      ["-p", 2, /-p needs a value/],
      ["-d --port 1", 2, /-d needs a value/],
      ["-p 65536", 2, /--port cannot be "65536".* 0 to 65535/],
      ["-q 8.5", 2, /--quality .* whole number/],
      ["-r 640", 2, /such as 1280x720/],
      ["-r 99999x1", 2, /16384/],
      ["-m HEVC", 2, /Unknown pixel format "HEVC"/],
      ["-b 33", 2, /--buffers/],
      ["--idle-timeout 0", 2, /--idle-timeout .* from 0.1/],
      ["-d - -m YUYV", 2, /do not tell their size/],
      ["-d - -m YUYV -r 64x48 --stride 100", 2, /needs a stride from 128/],
      ["-d pattern --stride 100", 2, /Only raw frames from a pipe/],
      ["--camera a=- --camera b=-", 2, /Only one camera can read/],
      ["info -d -", 1, /A pipe has no formats/],
      ["controls -d pattern gain=1,hue=2", 1, /pattern has no control "gain"/],
      ["--rotate 45", 2, /0, 90, 180 or 270/],
      ["--allow-control=no", 2, /takes no value/],
      ["--control brightness", 2, /NAME=VALUE/],
      ["--camera a/b=pattern", 2, /cannot be named/],
      ["--camera a=pattern --camera a=pattern", 2, /Two cameras are named a/],
      ["-d pattern --camera-flags door=-q5", 2, /"door", which no --camera names. Use default/],
      ["-S", 2, /--systemd needs a .socket unit/],
      ["--passwd x", 2, /needs --user/],
      ["--tls-cert x", 2, /needs --tls-key/],
      ["--allow-origin nowhere", 2, /--allow-origin/],
      ["--contrast auto", 2, /whole number or default/],
      ["--h264-sink x", 2, /--h264-sink asks for shared-memory sinks/],
      ["--sink=x", 2, /--sink asks for shared-memory sinks/],
      ["--gpio-prog-running 1", 2, /GPIO/],
      ["list -p 1", 2, /no flag of "camring list"/],
      ["snapshot -d pattern", 2, /needs --output/],
      ["snapshot -d pattern -o x.gif", 2, /\.jpg, \.png or \.ppm/],
      ["snapshot -d pattern -o /no/such/x.jpg", 1, /Cannot write .* no such file/],
      ["info -d /dev/video-none", 1, /video-none is not there/],
      ["controls -d /dev/video-none", 1, /video-none is not there/],
      ["-d /dev/null", 1, /is no V4L2 device/],
      [`-d ${ROOT}deno.json`, 1, /is no V4L2 device|may not be opened/],
      ["-d pattern -m MJPEG", 1, /does not offer the format MJPG. It has YU12/],
      ["-d pattern --static /no/such", 1, /no folder/],
      ["--user a --passwd-file /no/such", 1, /Cannot read \/no\/such/],
    ]
  ) {
    const outcome = await camring(args);
    assert.match(outcome.stderr, /^camring: [^\n]+\n$/, args);
    assert.match(outcome.stderr, message);
    assert.deepEqual([outcome.status, outcome.stdout.length], [status, 0], args);
  }
});

test("flags take every spelling, and the last value wins", () => {
  const flags = new Flags("-q 1 --quality=2 -q3 --hue -20 -r 64X48 --range FULL -nl".split(" "));
  assert.equal(flags.integer("quality", 1, 100), 3);
  assert.equal(flags.text("hue"), "-20");
  assert.deepEqual(flags.size("resolution"), { width: 64, height: 48 });
  assert.equal(flags.choice("range", ["limited", "full"]), "full");
  assert.ok(flags.has("persistent") && flags.has("slowdown"));
  assert.equal(new Flags(["-d", "list"]).command, "serve");
  assert.equal(new Flags(["--json", "LIST"]).command, "list");
});

test("info and controls take the test pattern", async () => {
  assert.match(`${(await camring("info -d Pattern")).stdout}`, /^pattern: Test pattern[^]*\* Y41P/);
  assert.equal(`${(await camring("controls -d pattern")).stdout}`, "This device has no controls\n");
});

testWith("libturbojpeg0")("auto is the built-in encoder, and loads no libjpeg-turbo", async () => {
  await using server = await serve("-d pattern");
  await get(`${server.url}snapshot`);
  assert.equal((await result(`${server.url}state`)).encoder.name, "builtin");
  assert.doesNotMatch(holdings(server.child.pid).maps.join(), /turbojpeg/);
});

testWith("strace", "gcc", "libc6-dev")(
  "a webcam's user loads nothing of camera modules",
  async () => {
    using folder = replayFolder();
    const { path } = folder.camera(barsCamera("YUYV"));
    async function filesUsed(device) {
      const trace = ["strace", "-f", "-e", "trace=openat,open,execve", "-o", folder.file("trace")];
      const env = { ...folder.env, CAMRING_PYTHON: "/no/python3" };
      const command = [...camringCommand(), "snapshot", "-d", device, "-o", "-"];
      const { status } = await finish([...trace, ...command], { env });
      const text = fs.readFileSync(folder.file("trace"), "utf8");
      return {
        status,
        code: text.includes("lib/sources/libcamera/"),
        python: text.includes("python3"),
      };
    }
    assert.deepEqual(await filesUsed(path), { status: 0, code: false, python: false });
    assert.deepEqual(await filesUsed("module"), { status: 1, code: true, python: true });
  },
);

test("a hardware encoder is a warning, and HW is none", async () => {
  await using m2m = await serve("-d pattern --encoder=M2M-IMAGE");
  assert.equal((await get(`${m2m.url}snapshot`)).headers.get("X-UStreamer-Online"), "true");
  await m2m.says(/warning: There is no hardware encoder. Software encodes JPEG in its place/);
  await using hw = await serve("-d PATTERN --encoder=HW -f 0 -b 1");
  assert.equal((await get(`${hw.url}snapshot`)).headers.get("X-UStreamer-Online"), "true");
  assert.equal((await result(`${hw.url}state`)).encoder.name, "builtin");
  // A warning would come with the first frame, and stderr is complete only once it has ended.
  hw.signal("SIGTERM");
  await hw.status;
  assert.doesNotMatch(hw.stderr, /warning/);
});

test("--help has groups and short lines, and --version is the package's", async () => {
  const help = `${(await camring("--help")).stdout}`.split("\n");
  assert.ok(help.every((line) => line.length <= 90));
  const own = fs.readFileSync(`${ROOT}docs/cli.md`, "utf8").split(/^## /m)
    .find((part) => part.startsWith("serve")).match(/(?<=^\| (?:`-\w`, )?`)--[\w-]+/gm);
  assert.ok(own.length > 45);
  for (const flag of own) assert.ok(help.some((line) => line.includes(` ${flag} `)), flag);
  for (const group of ["Capture:", "Picture:", "WebRTC:", "Access:"]) {
    assert.ok(help.includes(group));
  }
  assert.match(`${(await camring("convert -h")).stdout}`, /--from FORMAT/);
  for (const file of ["package.json", "deno.json"]) {
    const { version } = JSON.parse(fs.readFileSync(ROOT + file));
    assert.equal(`${(await camring("--version")).stdout}`, `camring ${version}\n`);
  }
});

test("with no device named it serves the first camera, or else the pattern and says so", async () => {
  const cameras = (await listDevices()).filter(({ kind }) => kind === "camera");
  const { tasks } = JSON.parse(fs.readFileSync(`${ROOT}deno.json`));
  const permissions = [...tasks.start.split("main.ts")[0].matchAll(/--allow-(\w+) /g)].map((
    match,
  ) => match[1]);
  assert.deepEqual(permissions, ["ffi", "net", "read"]);
  await using server = await serve("", { command: camringCommand(RUNTIME, permissions.join(" ")) });
  const { device } = (await result(`${server.url}state`)).source;
  assert.equal(device === "pattern", /Found no camera.*test pattern/.test(server.stderr));
  assert.ok(device === "pattern" || cameras.some(({ path }) => path === device));
  assert.equal((await get(`${server.url}snapshot`)).status, 200);
});

if (RUNTIME === "deno") {
  test("fault 13: a permission that Deno lacks is named", async () => {
    for (const [granted, flag] of [["net read", "ffi"], ["ffi read", "net"], ["ffi net", "read"]]) {
      const { status, stderr } = await finish([
        ...camringCommand("deno", granted),
        "-d",
        "pattern",
      ]);
      assert.equal(status, 1);
      assert.match(stderr, new RegExp(`^camring: [^\\n]*--allow-${flag}[^\\n]*\\n$`));
    }
  });
}

testWith("ffmpeg", "libjpeg-turbo-progs")("snapshot saves each kind of picture", async () => {
  using folder = scratchFolder();
  const save = async (name, flags = "") => {
    const outcome = await camring(
      `snapshot -d pattern -r 320x240 -o ${folder.file(name)} ${flags}`,
    );
    assert.deepEqual([outcome.status, outcome.stderr], [0, ""]);
    return fs.readFileSync(folder.file(name));
  };
  assertBars(djpeg(await save("a.JPEG")));
  assertBars(parsePpm(await save("a.ppm")));
  assertBars(parsePpm(ffmpeg("-i - -c:v ppm -f image2pipe -".split(" "), await save("a.png"))));
  assert.equal(djpeg(await save("b.jpg", "--rotate 270")).width, 240);
  const begun = performance.now();
  await save("c.jpg", "--skip 5 -f 5");
  assert.ok(performance.now() - begun > 1000, "five frames pass first");
  assert.equal(fs.readdirSync(folder.path).length, 5);
});
