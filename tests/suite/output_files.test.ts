// No command loses a file, or a frame that it was to keep.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { camringCommand, finish, serve, start } from "../support/cli.ts";
import { get } from "../support/http.ts";
import { jpegOf } from "../support/mjpeg.ts";
import { djpeg } from "../support/pictures.ts";
import { ffmpeg, noise, scratchFolder, sleep, testWith, until } from "../support/tools.ts";

const test = testWith("ffmpeg", "libjpeg-turbo-progs", "libjxl-testdata", "libx264-dev");
const CAMRING = camringCommand().join(" ");
const SNAPSHOT = "snapshot -d pattern -r 64x48 -o";

const shell = ({ path }, line) => finish(["bash", "-c", line], { cwd: path, seconds: 30 });
const namesIn = ({ path }) => fs.readdirSync(path).sort().join(" ");

test("no command replaces a file without --overwrite", async () => {
  using folder = scratchFolder();
  const [first, second] = [jpegOf(), jpegOf("-grayscale")];
  fs.writeFileSync(folder.file("a.jpg"), first);
  fs.writeFileSync(folder.file("b.jpg"), second, { mode: 0o640 });
  fs.symlinkSync("b.jpg", folder.file("link.jpeg"));
  for (const words of ["convert *.jpg", "convert a.jpg link.jpeg", `${SNAPSHOT} b.jpg`]) {
    const { status, stderr } = await shell(folder, `${CAMRING} ${words}`);
    assert.match(stderr, /exists. Pick another name, or pass --overwrite/);
    assert.equal(status, 1);
    assert.deepEqual(fs.readFileSync(folder.file("b.jpg")), second);
  }
  assert.equal((await shell(folder, `${CAMRING} ${SNAPSHOT} link.jpeg --overwrite`)).status, 0);
  assert.equal(djpeg(fs.readFileSync(folder.file("b.jpg"))).width, 64);
  assert.equal(fs.statSync(folder.file("b.jpg")).mode & 0o777, 0o640);
  assert.ok(fs.lstatSync(folder.file("link.jpeg")).isSymbolicLink());
  assert.equal(namesIn(folder), "a.jpg b.jpg link.jpeg");
});

test("a file that appears during the work is not replaced", async () => {
  using folder = scratchFolder();
  await using running = start([...camringCommand(), "convert", "-", folder.file("a.png")], {
    input: null,
  });
  await until("the draft", () => namesIn(folder));
  fs.writeFileSync(folder.file("a.png"), "mine");
  running.child.stdin.end(jpegOf());
  assert.equal(await running.status, 1);
  assert.match(running.stderr, /a.png exists/);
  assert.equal(`${namesIn(folder)} ${fs.readFileSync(folder.file("a.png"))}`, "a.png mine");
});

test("the output is never the input, and a log behind /dev/stdout is added to", async () => {
  using folder = scratchFolder();
  const jpeg = jpegOf();
  fs.writeFileSync(folder.file("a.jpg"), jpeg);
  for (
    const words of [
      "convert - a.jpg --rotate 90 --overwrite < a.jpg",
      "snapshot -d - -o a.jpg --rotate 90 --overwrite < a.jpg",
      "convert a.jpg - --to jpg >> a.jpg",
      "convert - /dev/stdout --to jpg < a.jpg >> a.jpg",
    ]
  ) {
    const { status, stderr } = await shell(folder, `${CAMRING} ${words}`);
    assert.match(stderr, /is the input/, words);
    assert.equal(status, 2);
    assert.deepEqual(fs.readFileSync(folder.file("a.jpg")), jpeg);
  }
  fs.writeFileSync(folder.file("log"), "so far\n");
  fs.symlinkSync("/dev/stdout", folder.file("out"));
  for (const name of ["/dev/stdout", "out"]) {
    assert.equal(
      (await shell(folder, `${CAMRING} convert a.jpg ${name} --to jpg >> log`)).stderr,
      "",
    );
  }
  const expected = Buffer.concat([Buffer.from("so far\n"), jpeg, jpeg]);
  assert.deepEqual(fs.readFileSync(folder.file("log")), expected);
});

test("a signal during a large PNG leaves the old file whole, and no draft", async () => {
  using folder = scratchFolder();
  fs.writeFileSync(folder.file("in"), Buffer.alloc(3 * 6000 * 4000, noise(1 << 20)));
  fs.writeFileSync(folder.file("out.png"), "old");
  const words = "convert in out.png --from RGB24 --size 6000x4000 --overwrite".split(" ");
  for (const [signal, status] of [["SIGINT", 130], ["SIGHUP", 129], ["SIGTERM", 143]]) {
    await using running = start([...camringCommand(), ...words], { cwd: folder.path });
    await until("the draft", () => namesIn(folder).includes(".part"));
    await sleep(150);
    running.signal(signal);
    assert.equal(await running.status, status);
    assert.equal(`${namesIn(folder)} ${fs.readFileSync(folder.file("out.png"))}`, "in out.png old");
  }
});

test("the draft of a killed run does not block a later one with the same process id", async () => {
  using folder = scratchFolder();
  const inContainer = "unshare --user --map-root-user --pid --fork --kill-child".split(" ");
  const command = [...inContainer, ...camringCommand(), "convert", "-", folder.file("a.jpg")];
  {
    await using _ = start(command, { input: null });
    await until("the draft", () => namesIn(folder));
  }
  const { status, stderr } = await finish(command, { input: jpegOf() });
  assert.deepEqual([status, stderr], [0, ""]);
});

test("under nohup, a lost terminal ends no command", async () => {
  using folder = scratchFolder();
  const ignoring = (words) => ["nohup", ...camringCommand(), ...words.split(" ")];
  await using converting = start(ignoring("convert - a.jpg"), { cwd: folder.path, input: null });
  await using recording = start(ignoring("record -d pattern -r 64x48 -o b.mp4 --duration 4"), {
    cwd: folder.path,
  });
  await using server = await serve("-d pattern -r 64x48", { command: ignoring("serve") });
  await until("the draft", () => namesIn(folder).includes(".part"));
  await recording.says(/capturing/);
  for (const running of [converting, recording, server]) running.signal("SIGHUP");
  assert.equal(await recording.status, 0);
  assert.match(recording.stderr, /wrote 4.0 s/);
  assert.equal((await get(`${server.url}healthz`)).status, 200);
  converting.child.stdin.end(jpegOf());
  assert.equal(await converting.status, 0);
});

test("under nohup, a lost terminal ends no conversion between pipes", async () => {
  const words = "convert - - --from GREY --size 256x256 --to RGB24".split(" ");
  await using piping = start(["nohup", ...camringCommand(), ...words], { input: null });
  let bytes = 0;
  piping.child.stdout.on("data", (data) => bytes += data.length);
  piping.child.stdin.write(new Uint8Array(4 << 16));
  await until("the first frames", () => bytes > 0);
  piping.signal("SIGHUP");
  piping.child.stdin.end(new Uint8Array(1 << 16));
  assert.deepEqual([await piping.status, bytes], [0, 5 * 3 << 16]);
});

test("record keeps every frame of a pipe, from its first, in each kind of input", async () => {
  using folder = scratchFolder();
  const source = "-f lavfi -i testsrc2=s=320x240:r=50 -frames:v 75 -pix_fmt yuv420p";
  const framesIn = (name) =>
    `${ffmpeg(["-i", folder.file(name), ..."-fps_mode passthrough -f framecrc -".split(" ")])}`
      .match(/^0,/gm).length;
  const kinds = {
    "paced.mp4": `-re ${source} -f yuv4mpegpipe`,
    "burst.mp4": `${source} -strict -1 -f mjpeg`,
    "own.mp4": `-re ${source} -bf 0 -tune zerolatency -f h264`,
  };
  for (const [name, flags] of Object.entries(kinds)) {
    const { status, stderr } = await shell(
      folder,
      `ffmpeg -v error ${flags} - | ${CAMRING} record -d - -o ${name}`,
    );
    assert.equal(status, 0, stderr);
    assert.equal(framesIn(name), 75, name);
  }
});
