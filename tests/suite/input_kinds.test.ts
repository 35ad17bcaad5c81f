// What people really pipe in.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { Camera } from "../../mod.ts";
import { camring, camringCommand, finish, serve } from "../support/cli.ts";
import { get, put, result, source } from "../support/http.ts";
import { blockOf } from "../support/manual.ts";
import { assertBars, assertWithin, cjpeg, djpeg, parsePpm } from "../support/pictures.ts";
import { servePipe } from "../support/pipes.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { ffmpeg, run, scratchFolder, testWith, until } from "../support/tools.ts";
import { clip, decode, framesOf, lastPicture, someVideo } from "../support/video.ts";

const test = testWith(
  ..."ffmpeg gcc libc6-dev libjpeg-turbo-progs libx264-dev gstreamer1.0-tools python3".split(" "),
);
const words = (text) => text.trim().split(/\s+/);
const made = (flags, size = "160x120") =>
  ffmpeg(words(`-f lavfi -i testsrc2=s=${size}:r=30 ${flags} -`));

/** The frames of some bytes as a `source` reads them, and how it ended. */
async function readAll(bytes, options = {}, chunkBytes = 700) {
  const chunks = Array.from(
    { length: Math.ceil(bytes.length / chunkBytes) },
    (_, at) => bytes.subarray(at * chunkBytes, (at + 1) * chunkBytes),
  );
  const warnings = [], frames = [];
  const onWarning = (text) => warnings.push(text);
  await using camera = await Camera.open({
    ...options,
    source: () => chunks,
    lossless: true,
    onWarning,
  });
  for await (const { format, width, height, color, planes } of camera.frames()) {
    frames.push({
      format,
      width,
      height,
      range: color.range,
      bytes: Buffer.concat(planes.map(({ data }) => Buffer.from(data))),
    });
  }
  return { frames, warnings, reason: camera.status.reason };
}

test("Y4M of every sampling and size is read with no options, or with wrong ones", async () => {
  const kinds = [
    ["yuv420p", "YU12", "limited", "161x121"],
    ["yuvj420p", "YU12", "full"],
    ["yuv422p", "422P", "limited"],
    ["yuv444p", "YM24", "limited"],
    ["yuv411p", "411P", "limited"],
    ["gray", "GREY", "full"],
    ["gray16le", "Y16", "full"],
  ];
  for (const [pixFmt, format, range, size = "160x120"] of kinds) {
    const flags = `-frames:v 3 -s ${size} -pix_fmt ${pixFmt}`;
    const y4m = made(`${flags} -strict -1 -f yuv4mpegpipe`);
    const { frames, reason } = await readAll(y4m, {}, format === "GREY" ? 7 : 5000);
    assert.deepEqual(
      frames.map((one) => `${one.format} ${one.width}x${one.height} ${one.range}`),
      Array(3).fill(`${format} ${size} ${range}`),
    );
    assert.ok(
      Buffer.concat(frames.map(({ bytes }) => bytes)).equals(made(`${flags} -f rawvideo`)),
      pixFmt,
    );
    assert.equal(reason, "The source has ended");
  }
  const [small, large] = ["64x48", "160x120"].map((size) =>
    made("-frames:v 1 -pix_fmt yuv420p -f yuv4mpegpipe", size)
  );
  const stated = await readAll(Buffer.concat([small, large, large.subarray(0, -1)]), {
    format: "YUYV",
    width: 32,
    height: 32,
  });
  assert.deepEqual(stated.frames.map(({ width }) => width), [64, 160]);
  assert.match(stated.reason, /last frame was cut short/);
  assert.match(
    (await readAll(Buffer.concat([small, Buffer.from("Redistribute latency...\n")]))).reason,
    /other bytes between/,
  );
  assert.match(
    (await readAll(made("-frames:v 1 -pix_fmt yuv420p10le -strict -1 -f yuv4mpegpipe"))).reason,
    /"420p10".*-pix_fmt yuv420p$/,
  );
  assert.match(
    (await readAll(Buffer.from("YUV4MPEG2 W99999 H2 C420\nFRAME\n"))).reason,
    /wrong header.*99999x2/,
  );
  assert.match(
    (await readAll(Buffer.from("YUV4MPEG2 W16384 H16384 C444\nFRAME\n"))).reason,
    /cannot take/,
  );
});

test("an input that is not what was stated is named, with its cure", async () => {
  const h264 = "-frames:v 10 -pix_fmt yuv420p -c:v libx264 -bf 0";
  const mjpeg = made("-frames:v 2 -f mjpeg"), ts = made(`${h264} -f mpegts`);
  const mp4 = made(`${h264} -movflags frag_keyframe+empty_moov -f mp4`);
  const gst = run(
    "gst-launch-1.0",
    words("videotestsrc num-buffers=2 ! video/x-raw,format=I420,width=64,height=48 ! fdsink"),
  );
  const RAW = { format: "YU12", width: 64, height: 48 }, H264 = { format: "H264" };
  const cases = [
    [gst, RAW, /GStreamer's messages. Give gst-launch-1.0 the flag -q$/],
    [mjpeg, RAW, /is JPEG, and not YU12. Leave out "format"/],
    [clip(10), RAW, /is H.264, and not YU12/],
    [ts, RAW, /is MPEG-TS/],
    [made("-frames:v 1 -c:v png -f image2pipe"), RAW, /is PNG.*yuv4mpegpipe$/],
    [ts, H264, /is MPEG-TS, which camring cannot read.*-c copy -f h264/],
    [mp4, H264, /is MP4/],
    [made(`${h264} -f matroska`), H264, /is Matroska/],
    [made(`${h264} -f flv`), H264, /is FLV/],
    [mjpeg, H264, /is JPEG, and not H264/],
    [
      made("-frames:v 1 -pix_fmt yuv420p -c:v libx265 -x265-params log-level=none -f hevc"),
      H264,
      /is H.265/,
    ],
    [clip(10), { format: "MJPEG" }, /is H.264, and not MJPG/],
    [ts, {}, /is MPEG-TS/],
    [mp4, {}, /is MP4/],
    [
      Buffer.from("<!DOCTYPE html><title>Log in</title>"),
      {},
      /a web page. Use the URL of the camera's stream$/,
    ],
  ];
  for (const [bytes, options, message] of cases) {
    const { frames, reason } = await readAll(bytes, options);
    assert.match(reason, message);
    assert.deepEqual(frames, []);
  }
  const warnings = [];
  await using camera = await Camera.open({
    ...H264,
    stream: new Blob([ts]).stream(),
    onWarning: (text) => warnings.push(text),
  });
  await Array.fromAsync(camera.frames());
  assert.match(`${warnings}`, /^The input is MPEG-TS/);
  const piped = await camring("-d - -p 0 -m H264", { input: mp4 });
  assert.match(
    piped.stderr,
    /\ncamring: The input is MP4, which camring cannot read. Have FFmpeg unpack it[^\n]*\n$/,
  );
  assert.equal(piped.status, 1);

  // JPEGs in a container were always read, and a flat picture is no MPEG-TS.
  assert.equal((await readAll(made("-frames:v 2 -c:v mjpeg -f avi"))).frames.length, 2);
  for (const start of [[0x47], [0xff, 0xd8, 0xff], [0, 0, 0, 1, 0x67]]) {
    assert.equal((await readAll(Buffer.alloc(4608, Buffer.from(start)), RAW)).frames.length, 1);
  }
});

test("bare H.264 is served with no flags", async () => {
  const stream = clip(10);
  await using server = await servePipe("-f 5", stream);
  await until("H.264", async () => (await source(server)).mode?.format === "H264");
  const sums = async (bytes) => (await decode(bytes, 10)).map(({ sum }) => sum);
  assert.deepEqual(await sums(await someVideo(`${server.url}video.h264`, 12)), await sums(stream));
});

const h264Reason = async (server) => (await result(`${server.url}state`)).h264.reason;

test("B frames and frames of too many slices are named in the log and the state", async () => {
  const slices = clip(2, "-slices 1 -x264-params slice-max-mbs=1 -preset ultrafast", "1024x576");
  for (
    const [bytes, message] of [[clip(10, "-bf 1 -b_strategy 0"), /has B frames.*-bf 0/], [
      slices,
      /over 2048 slices/,
    ]]
  ) {
    await using server = await servePipe("-m H264", bytes);
    await server.says(message, 20);
    await until("the state", async () => message.test(await h264Reason(server)));
  }
});

test("a late viewer starts at a recovery point; with none, the log and the state say so", async () => {
  // Each is longer than the frames that are kept since the last key frame.
  const SIZE = "64x48", COUNT = 1300;
  {
    const frames = framesOf(clip(COUNT + 600, "-intra-refresh 1", SIZE));
    let sent = 0;
    const next = () => Buffer.concat(frames.slice(sent, sent += sent ? 1 : COUNT));
    await using server = await servePipe("-m H264", next, 30);
    await until("the first frames", async () => (await source(server)).frames.captured >= COUNT);
    const late = await someVideo(`${server.url}video.h264`, 30);
    const { stdout } = await finish(words("ffmpeg -v quiet -f h264 -i - -f framecrc -"), {
      input: late,
    });
    const whole = await decode(Buffer.concat(frames));
    assert.ok(whole.some(({ sum }) => `${stdout}`.trim().endsWith(sum)), "its last frame is exact");
    assert.equal(await h264Reason(server), "");
  }
  await using server = await serve("-d - -m H264", { input: null });
  server.child.stdin.write(clip(COUNT + 100, "-g 10000 -sc_threshold 0", SIZE));
  await server.says(/no key frame for a long time.*-g 30/, 20);
  await until("the state", async () => /no key frame/.test(await h264Reason(server)));
  server.child.stdin.write(clip(5, "", SIZE));
  await until("the key frame", async () => await h264Reason(server) === "");
});

const greyJpeg = (width, height) => cjpeg(Buffer.alloc(3 * width * height, 128), width, height);

test("each refusal names its cause", async () => {
  using folder = scratchFolder();
  const noHeight = Buffer.from(greyJpeg(16, 16));
  noHeight.writeUInt16BE(0, noHeight.indexOf("\xff\xc0", 0, "latin1") + 5);
  const small = greyJpeg(16, 16);
  const huge = Buffer.concat([
    small.subarray(0, -2),
    Buffer.alloc(33 << 20, 1),
    small.subarray(-2),
  ]);
  const jpegs = [[greyJpeg(16400, 8), /16400x8, and a side may have at most 16384/], [
    noHeight,
    /DNL marker/,
  ], [huge, /over 32 MiB/]];
  for (const [input, message] of jpegs) {
    for (const command of ["snapshot -d - -o -", "convert - - --to ppm"]) {
      const { status, stderr } = await camring(command, { input });
      assert.match(stderr, message);
      assert.doesNotMatch(stderr, /-T|damaged|no JPEGs/);
      assert.equal(status, 1);
    }
  }
  const cmyk = ffmpeg(words("-f lavfi -i color=s=16x16 -frames:v 1 -pix_fmt yuvj444p -f mjpeg -"));
  const at = cmyk.indexOf("\xff\xc0", 0, "latin1");
  const fourth = Buffer.concat([
    cmyk.subarray(0, at + 19),
    Buffer.of(4, 0x11, 0),
    cmyk.subarray(at + 19),
  ]);
  [fourth[at + 3], fourth[at + 9]] = [20, 4];
  assert.match(
    (await camring("convert - - --to ppm", { input: fourth })).stderr,
    /Cannot decode a CMYK JPEG/,
  );

  writeFileSync(folder.file("a.mjpeg"), small);
  assert.match(
    (await camring(`snapshot -d ${folder.file("a.mjpeg")} -o -`)).stderr,
    /use -d - < FILE/,
  );
  assert.match((await camring("--h264-bitrate 2000000")).stderr, /25 to 20000, in kbit\/s\n/);
  await using server = await serve("-d pattern --allow-control");
  for (const body of [{ width: "64", height: 48 }, { fps: "5" }]) {
    assert.match((await get(`${server.url}mode`, put(body))).text, /no quotes/);
  }
});

test("convert takes JPEG and Y4M with no flags", async () => {
  using folder = scratchFolder();
  const convert = async (line, input) => {
    const { status, stdout, stderr } = await camring(`convert ${line}`, {
      cwd: folder.path,
      input,
    });
    assert.deepEqual([status, stderr], [0, ""]);
    return stdout;
  };
  const mjpeg = made("-frames:v 3 -pix_fmt yuvj444p -f mjpeg");
  const third = mjpeg.subarray(mjpeg.lastIndexOf("\xff\xd8\xff", undefined, "latin1"));
  writeFileSync(folder.file("a.jpg"), third);
  await convert("a.jpg b.png");
  const png = parsePpm(ffmpeg(["-i", folder.file("b.png"), ...words("-c:v ppm -f image2pipe -")]));
  assertWithin([...png.data], [...djpeg(third).data], 3);
  assert.deepEqual(parsePpm(await convert("- - --from MJPG --frame 2 --to ppm", mjpeg)), png);

  const y4m = made("-frames:v 3 -pix_fmt yuv420p -f yuv4mpegpipe");
  assert.ok(
    (await convert("- - --to NV12", y4m)).equals(
      made("-frames:v 3 -vf format=yuv420p -pix_fmt nv12 -f rawvideo"),
    ),
  );
  const refusals = [
    ["--frame 3", y4m, /no frame 3 .*from 0 to 2/],
    ["", y4m.subarray(0, 1000), /cut short/],
    ["", clip(1), /H.264, which camring cannot decode/],
    ["", readFileSync(folder.file("b.png")), /is PNG/],
    ["--from GREY --size 1x1", third, /is JPEG. Leave out --from/],
    ["", Buffer.alloc(100), /For a raw dump, give --from FORMAT and --size/],
  ];
  for (const [flags, input, message] of refusals) {
    assert.match((await camring(`convert - - --to ppm ${flags}`, { input })).stderr, message);
  }
});

test("ustreamer's newer flags work, or are refused with the reason", async () => {
  using folder = replayFolder();
  const camera = folder.camera({ ...barsCamera("YUYV"), live: 1 });
  const flags = `-d ${camera.path} --exit-on-device-error --h264-boost`;
  await using server = await serve(flags, { env: folder.env });
  assertBars(djpeg((await get(`${server.url}snapshot`)).body));
  camera.unplug();
  assert.equal(await server.status, 1);
  const absent = await camring(`${flags} -p 0`, { env: folder.env });
  assert.match(absent.stderr, /is not there[^\n]*\n$/);
  assert.equal(absent.status, 1);
  const refused = {
    "--v4p": /PiKVM/,
    "--media-device /dev/media0": /media-ctl/,
    "--media-entity-name a": /media-ctl/,
  };
  for (const [flag, reason] of Object.entries(refused)) {
    assert.match((await camring(flag)).stderr, reason);
  }
});

test("the manual's pipes give a true picture", async () => {
  using folder = scratchFolder();
  const { frames: [bars] } = barsCamera("YU12");
  ffmpeg([
    ...words("-f rawvideo -pix_fmt yuv420p -s 320x240 -i - -vf loop=999:1 -qp 1 -preset ultrafast"),
    folder.file("clip.mp4"),
  ], bars);
  for (
    const line of blockOf("cli.md", "| camring -d -").trim().replaceAll("\\\n", "").split("\n")
  ) {
    const [writer, flags] = line.split(/\| +camring/);
    // With `exec`, camring is the process that the test ends, and the writer then loses its pipe.
    const command = [
      "bash",
      "-c",
      `exec ${camringCommand().join(" ")} ${flags} "$@" < <(${writer} 2> /dev/null)`,
      "pipe",
    ];
    await using server = await serve("", { command, cwd: folder.path });
    await until(line, async () => (await source(server)).state === "streaming");
    const picture = lastPicture(await someVideo(`${server.url}video.mp4`));
    assertBars(picture, line, 6);
  }
});
