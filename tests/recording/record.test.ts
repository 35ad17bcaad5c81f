// `camring record`. Bun's run has the binary.
import assert from "node:assert/strict";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { camring, camringCommand, deployedCommands, finish, start } from "../support/cli.ts";
import { boxesIn, numberedFrame, numbersInVlc, playInFfmpeg, timesIn } from "../support/clips.ts";
import { blockOf } from "../support/manual.ts";
import { assertBars } from "../support/pictures.ts";
import { barsCamera, noiseCamera, replayFolder } from "../support/replay.ts";
import { recordingTest as test } from "../support/rtsp.ts";
import { scratchFolder, sleep, until } from "../support/tools.ts";
import { clip, decode, lastPicture, probe } from "../support/video.ts";

const PATTERN = "record -d pattern -r 320x240";

const hasFragments = (path, count) =>
  until(
    `${count} fragments`,
    () => existsSync(path) && readFileSync(path, "latin1").split("moof").length > count,
  );

async function assertWhole(path) {
  assert.equal(boxesIn(path).at(-1).type, "mfra");
  return await decode(path);
}

const COMMANDS = deployedCommands(camringCommand());

for (const [name, command] of Object.entries(COMMANDS)) {
  test(`on ${name}, it records for as long as it is told, with progress only on a terminal`, async () => {
    using folder = scratchFolder();
    const line = blockOf("recording.md", "camring record").split("\n")[0]
      .replace("camring record", `${command.join(" ")} ${PATTERN}`).replace("30", "1.5");
    // In socat's addresses, a comma or a colon must be quoted.
    const terminal = await finish(["socat", "-u", `EXEC:'${line}',pty,stderr`, "-"], {
      cwd: folder.path,
    });
    const shown = `${terminal.stdout}`.split("\x1b[K");
    assert.match(
      shown.at(-3),
      /^\rrecording 0:0[01] of 0:01, \d+ KiB. Ctrl-C stops$/,
      terminal.stderr,
    );
    assert.match(shown.at(-1), /^camring: wrote 1.5 s to door.mp4 \(\d+ KiB\)\r\n$/);
    const path = folder.file("door.mp4");
    await assertWhole(path);
    assert.ok(Math.abs(timesIn(path).duration - 1.5) < 0.002);
    assertBars(lastPicture(readFileSync(path)), "the file", 6);

    const piped = await finish([
      ...command,
      ...`${PATTERN} -o - --duration 0.5 --rotate 90`.split(" "),
    ]);
    assert.match(piped.stderr, /^camring: capturing .*\ncamring: wrote 0.5 s to stdout .*\n$/);
    assert.deepEqual(probe(piped.stdout, "stream=width,height").streams, [{
      width: 240,
      height: 320,
    }]);
  });
}

test("it outlasts a lost camera; SIGINT and SIGTERM leave a whole file, and SIGKILL one that plays", async () => {
  using folder = replayFolder();
  const camera = folder.camera({ ...barsCamera("YUYV"), live: 1, fps: 30 });
  for (const signal of ["SIGINT", "SIGTERM", "SIGKILL"]) {
    const path = folder.file(`${signal}.mp4`);
    await using recording = start([...camringCommand(), "record", "-d", camera.path, "-o", path], {
      env: folder.env,
    });
    await hasFragments(path, 1);
    if (signal === "SIGINT") {
      camera.unplug();
      await recording.says(/Trying again/);
      camera.set();
      await recording.says(/back, capturing/);
      await hasFragments(path, readFileSync(path, "latin1").split("moof").length);
    }
    recording.signal(signal);
    assert.equal(await recording.status, signal === "SIGKILL" ? signal : 0);
    if (signal === "SIGKILL") await decode(path, 4);
    else assert.ok((await assertWhole(path)).length >= 5);
  }
});

test("a finished file states its duration, so VLC seeks in it with no broken frame", async () => {
  using folder = scratchFolder();
  const path = folder.file("a.mp4"),
    flags = "record -d - -m GREY -r 160x96 --h264-gop 10 --duration 2 -o";
  await using recording = start([...camringCommand(), ...flags.split(" "), path], { input: null });
  await recording.says(/capturing/);
  for (let number = 0; recording.child.exitCode === null; number++) {
    recording.child.stdin.write(numberedFrame(number).planes[0].data);
    await sleep(30);
  }
  const { frames } = timesIn(path), { numbers } = await playInFfmpeg(path);
  const at = frames.findIndex((_, at) => at > 12 && frames[at - 2].key);
  const shown = await numbersInVlc(path, `--start-time=${frames[at].time}`);
  assert.ok(
    shown[0] >= numbers[at - 2] && shown.every((number) => numbers.includes(number)),
    `${shown}`,
  );
});

test("a file is replaced only if asked for, and only once there is video", async () => {
  using folder = scratchFolder();
  const path = folder.file("a.mp4"), old = "old".repeat(100_000);
  writeFileSync(path, old);
  const refused = await camring(`${PATTERN} -o ${path} --duration 0.2`);
  assert.deepEqual([refused.status, refused.stderr], [
    1,
    `camring: ${path} exists. Pick another name, or pass --overwrite\n`,
  ]);
  for (const flags of [`-d ${folder.file("video9")}`, "-d pattern --h264-encoder camera"]) {
    for (const name of [path, folder.file("new.mp4")]) {
      assert.equal((await camring(`record ${flags} -o ${name} --overwrite`)).status, 1);
    }
  }
  assert.deepEqual([readFileSync(path, "utf8") === old, existsSync(folder.file("new.mp4"))], [
    true,
    false,
  ]);
  assert.equal((await camring(`${PATTERN} -o ${path} --duration 0.2 --overwrite`)).status, 0);
  await assertWhole(path);

  const mistakes = [
    ["-o a.mkv", 2, /--output cannot be "a.mkv": use a name that ends in .mp4/],
    ["-o a.mp4 --duration 30s", 2, /--duration cannot be "30s": use a number/],
    ["-o a.mp4 -q 50", 2, /-q is no flag of "camring record"/],
    ["-o none/a.mp4", 1, /Cannot write none\/a.mp4: there is no such file or folder/],
  ];
  for (const [flags, status, message] of mistakes) {
    const wrong = await camring(`${PATTERN} ${flags}`, { cwd: folder.path });
    assert.match(wrong.stderr, message);
    assert.equal(wrong.status, status);
  }
});

test("a full disk is named, and what was written plays", async () => {
  using folder = replayFolder();
  const { path } = folder.camera(noiseCamera());
  const script =
    `mkdir disk && mount -t tmpfs -o size=1500k disk disk && "$@"; s=$?; cp disk/a.mp4 . && exit $s`;
  const { status, stderr } = await finish([
    ...["unshare", "--mount", "sh", "-c", script, "small"],
    ...[...camringCommand(), "record", "-d", path, "-o", "disk/a.mp4"],
  ], { cwd: folder.path, env: folder.env });
  assert.match(
    stderr,
    /Cannot write disk\/a.mp4: the disk is full. The first [\d.]+ [KM]iB are kept, and play\n$/,
  );
  assert.equal(status, 1);
  const file = folder.file("a.mp4");
  assert.ok(statSync(file).size > 300_000);
  assert.equal(boxesIn(file).at(-1).type, "mdat");
  assert.ok((await decode(file)).length >= 5);
});

test("a pipe's H.264 is recorded to its end, and a reader that leaves ends it quietly", async () => {
  using folder = scratchFolder();
  const path = folder.file("a.mp4"), bytes = clip(30);
  await using recording = start(
    [...camringCommand(), ..."record -d - -m H264 -o".split(" "), path],
    { input: null },
  );
  recording.child.stdin.write(bytes);
  await hasFragments(path, 1);
  recording.child.stdin.end(bytes);
  assert.equal(await recording.status, 0, recording.stderr);
  const sums = (frames) => frames.map(({ sum }) => sum);
  assert.deepEqual(sums(await assertWhole(path)).slice(-30), sums(await decode(bytes)));

  const refused = await camring("record -d - -m H264 -o -", { input: readFileSync(path) });
  assert.match(refused.stderr, /^camring: The input is MP4[^\n]*\n$/);
  const fromFile = await finish([
    "sh",
    "-c",
    `"$@" record -d - -o - < ${path}`,
    "sh",
    ...camringCommand(),
  ]);
  assert.match(fromFile.stderr, /A file has no pace/);

  const line = `set -o pipefail; ${camringCommand().join(" ")} ${PATTERN} -o - | head -c 100`;
  const { status, stdout, stderr } = await finish(["bash", "-c", line]);
  assert.deepEqual([status, stdout.length, stderr.split("\n").length], [0, 100, 2], stderr);
});
