import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { listDevices } from "../../mod.ts";
import { camring, camringCommand, finish, serve } from "../support/cli.ts";
import { get, result } from "../support/http.ts";
import { assertBars, djpeg, parsePpm } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { ffmpeg, ROOT, RUNTIME, scratchFolder, testWith } from "../support/tools.ts";

test("a mistake is one line on stderr, and its kind is the exit status", async () => {
  for (const [args, status] of [["--nope", 2], ["-d /dev/null", 1], ["-d pattern -m MJPEG", 1]]) {
    const outcome = await camring(args);
    assert.match(outcome.stderr, /^camring: [^\n]+\n$/, args);
    assert.deepEqual([outcome.status, outcome.stdout.length], [status, 0], args);
  }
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
  test("a permission that Deno lacks is named", async () => {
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
