// Clips, as FFmpeg, VLC and Chromium play them.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { Camera, encodedFrames, Recorder } from "../../mod.ts";
import { browse } from "../support/browser.ts";
import { program, start } from "../support/cli.ts";
import { BITS, boxesIn, numberedFrame, numberOf, numbersIn } from "../support/clips.ts";
import { numbersInVlc, playInFfmpeg, timesIn } from "../support/clips.ts";
import { host } from "../support/preview.ts";
import { noiseCamera, replayFolder } from "../support/replay.ts";
import { recordingTest as test } from "../support/rtsp.ts";
import { ROOT, scratchFolder, scriptCommand, sleep, until } from "../support/tools.ts";
import { clip as h264Clip, decode } from "../support/video.ts";

/** A camera that loses no frame. `fed.count` is the number of the frame that it gives next. */
async function numberedCamera({ last = Infinity, gapMs = 30, lookOf = () => ({}) } = {}) {
  const fed = { count: 0 };
  async function* source(signal) {
    for (; fed.count <= last && !signal.aborted; fed.count++) {
      yield numberedFrame(fed.count, lookOf(fed.count));
      await sleep(gapMs);
    }
  }
  const camera = await Camera.open({ source, lossless: true });
  const reaches = (count) => until(`frame ${count}`, () => fed.count >= count, 60);
  return Object.assign(camera, { fed, reaches });
}

/** Reads a stream to a file, and gives the error that it ends with, if any. */
async function save(path, stream) {
  const chunks = [];
  const error = await stream.pipeTo(
    new WritableStream({ write: (chunk) => void chunks.push(chunk) }),
  )
    .catch((error) => error);
  writeFileSync(path, Buffer.concat(chunks));
  return error;
}

test("clips reach back, overlap, end at their signals, and lose nothing for a reader that is late", async () => {
  using folder = scratchFolder();
  await using camera = await numberedCamera();
  using recorder = new Recorder(camera, { before: 1, h264: { gop: 5 } });
  const stops = [new AbortController(), new AbortController()], marks = [];
  const mark = () => marks.push({ count: camera.fed.count, at: performance.now() / 1000 });

  await camera.reaches(70);
  mark();
  const first = writeFile(folder.file("a.mp4"), recorder.clip({ signal: stops[0].signal }));
  await camera.reaches(80);
  const second = recorder.clip({ signal: stops[1].signal });
  await camera.reaches(90);
  mark();
  stops[0].abort();
  await first;
  await camera.reaches(130);
  mark();
  stops[1].abort();
  await camera.reaches(140);
  await writeFile(folder.file("b.mp4"), second);
  await writeFile(folder.file("past.mp4"), recorder.clip({ signal: AbortSignal.abort() }));

  const [a, b, past] = await Promise.all(
    ["a", "b", "past"].map((name) => numbersIn(folder.file(`${name}.mp4`))),
  );
  assert.ok(a[0] > 20 && a[0] < b[0] && b[0] < 80 && past[0] > 90, `${[a[0], b[0], past[0]]}`);
  assert.ok(Math.abs(a.at(-1) - marks[1].count) <= 1 && Math.abs(b.at(-1) - marks[2].count) <= 1);
  const { duration, frames } = timesIn(folder.file("a.mp4"));
  const before = duration - (marks[1].at - marks[0].at),
    secondKey = frames.filter(({ key }) => key)[1];
  assert.ok(before >= 0.99, `It reaches back ${before} s`);
  assert.ok(
    secondKey.time > frames[marks[0].count - a[0] - 2].time - 1,
    "one key frame later would do",
  );
  assert.deepEqual([frames[0].time, frames[0].key], [0, true]);
});

async function numberInChromium(path, seconds) {
  const bytes = readFileSync(path);
  using server = host({
    fetch({ url, headers }) {
      // Chromium's own page for a file plays it at once, which would show frames between the seeks.
      if (!url.endsWith("/clip.mp4")) {
        return new Response("<video muted></video>", { headers: { "Content-Type": "text/html" } });
      }
      const from = Number(/\d+/.exec(headers.get("Range"))?.[0] ?? 0);
      const range = `bytes ${from}-${bytes.length - 1}/${bytes.length}`;
      return new Response(bytes.subarray(from), {
        status: headers.has("Range") ? 206 : 200,
        headers: { "Content-Type": "video/mp4", "Accept-Ranges": "bytes", "Content-Range": range },
      });
    },
  });
  await using browser = await browse(server.url);
  return await (await browser.page.waitForSelector("video")).evaluate(
    async (video, [seconds, bits]) => {
      const event = (name) =>
        new Promise((resolve, reject) => {
          video.addEventListener(name, resolve, { once: true });
          video.onerror = () => reject(new Error(video.error.message));
        });
      const look = () => {
        const context = new OffscreenCanvas(16 * bits, 8).getContext("2d");
        context.drawImage(video, 0, 0, 16 * bits, 8);
        const { data } = context.getImageData(0, 1, 16 * bits, 1);
        return [...data].filter((_, at) => at % 64 === 33);
      };
      const differsFrom = (before) =>
        look().some((level, at) => Math.abs(level - before[at]) > 100);
      const numbers = [];
      video.src = "clip.mp4";
      await event("loadeddata");
      for (const time of seconds) {
        const before = look();
        video.currentTime = time;
        await event("seeked");
        // Chromium may report a seek before it shows the frame, and then skip the frame's callback.
        for (let tries = 0; tries < 500 && !differsFrom(before); tries++) {
          await new Promise((resolve) => setTimeout(resolve, 20));
        }
        numbers.push(look());
      }
      // Half a frame at the end is an error to Chromium, which decodes a few frames ahead.
      await Promise.all([video.play(), event("ended")]).catch(() => {});
      numbers.push(look());
      return { levels: numbers, duration: video.duration };
    },
    [seconds, BITS],
  );
}

test("a clip plays and seeks in FFmpeg, VLC and Chromium, and plays up to a cut", async () => {
  using folder = scratchFolder();
  const path = folder.file("whole.mp4");
  await using camera = await numberedCamera({ last: 89 });
  using recorder = new Recorder(camera, { h264: { gop: 10 } });
  await writeFile(path, recorder.clip());
  assert.deepEqual(await numbersIn(path), [...Array(90).keys()]);
  const { frames, duration } = timesIn(path);
  const middleOf = (number) => (frames[number].time + frames[number + 1].time) / 2;

  const boxes = boxesIn(path), index = boxes.at(-1).bytes;
  assert.match(boxes.map(({ type }) => type).join(" "), /^ftyp moov( moof mdat)+ mfra$/);
  assert.equal(index.readUInt32BE(index.length - 4), index.length);
  const points = Array.from(
    { length: index.readUInt32BE(28) },
    (_, at) => [32, 40].map((field) => Number(index.readBigUInt64BE(field + 19 * at))),
  );
  assert.deepEqual(
    points,
    frames.filter(({ key }) => key).map((
      { time },
      at,
    ) => [Math.round(90000 * time), boxes[2 + 2 * at].at]),
  );

  assert.equal((await playInFfmpeg(path, "-ss", middleOf(64))).numbers[0], 65);
  // With no duration in the header, VLC shows one colour from where it lands to the next key frame.
  const inVlc = (await numbersInVlc(path, `--start-time=${middleOf(44)}`)).filter((number) =>
    number < 90
  );
  assert.ok(inVlc[0] >= 40 && inVlc[0] <= 60 && inVlc.at(-1) >= 85, `${inVlc}`);
  const inChromium = await numberInChromium(path, [middleOf(64), middleOf(15), middleOf(80)]);
  assert.deepEqual(inChromium.levels.map(numberOf), [64, 15, 80, 89]);
  assert.ok(Math.abs(inChromium.duration - duration) < 0.01);

  // A cut falls in a frame, in a header or between two fragments, and a file system may add zeros.
  const bytes = readFileSync(path), cut = folder.file("cut.mp4");
  const fragmentAt = boxes.find(({ type, at }) => type === "moof" && at > frames[35].end).at;
  const cuts = [[fragmentAt, 0], [fragmentAt + 50, 0], [fragmentAt, 4096], [frames[45].end - 3, 0]];
  for (const [end, zeros] of cuts) {
    writeFileSync(cut, Buffer.concat([bytes.subarray(0, end), Buffer.alloc(zeros)]));
    const whole = [...frames.filter((frame) => frame.end <= end).keys()];
    assert.deepEqual((await playInFfmpeg(cut)).numbers.slice(0, whole.length), whole);
  }
  assert.ok((await numbersInVlc(cut)).at(-1) >= 40);
  const [sought, end] = (await numberInChromium(cut, [middleOf(13)])).levels.map(numberOf);
  assert.ok(sought === 13 && end >= 33, `${[sought, end]}`);
});

test("a clip goes on through a new size, and shares the encoder", async () => {
  using folder = scratchFolder();
  const path = folder.file("a.mp4");
  const lookOf = (number) => number < 20 ? {} : { width: 320, height: 180 };
  await using camera = await numberedCamera({ last: 39, lookOf });
  using recorder = new Recorder(camera);
  const saved = writeFile(path, recorder.clip());
  const shared = await Array.fromAsync(encodedFrames(camera, { codec: "h264" }));
  await saved;
  assert.deepEqual(await numbersIn(path), [...Array(40).keys()]);
  assert.ok(
    readFileSync(path).includes(shared.at(-1).data.subarray(4)),
    "both have the same bytes",
  );
  const { levels } = await numberInChromium(path, [timesIn(path).frames[15].time + 0.001]);
  assert.deepEqual(levels.map(numberOf), [15, 39]);
});

const NOISY = { gapMs: 5, lookOf: () => ({ width: 640, height: 480, isNoisy: true }) };
const SMALL = { maxBytes: 1 << 20, h264: { bitrate: 20_000, gop: 2 } };

test("a reader that stalls gets a whole file up to the bound and then an error, and others go on", async () => {
  using folder = scratchFolder();
  await using camera = await numberedCamera(NOISY);
  const warnings = [];
  using recorder = new Recorder(camera, {
    ...SMALL,
    before: 60,
    onWarning: (text) => warnings.push(text),
  });
  const stalled = recorder.clip(), reading = save(folder.file("other.mp4"), recorder.clip());
  await until("the bound", () => warnings.length > 0, 60);
  await camera.reaches(3 * camera.fed.count);
  const past = recorder.clip();
  recorder.close();

  assert.equal(await reading, undefined);
  const error = await save(folder.file("stalled.mp4"), stalled);
  assert.match(
    error.message,
    /ends early: 1 MiB of video came while its stream was not read.*"maxBytes"/,
  );
  await save(folder.file("past.mp4"), past);
  const [some, all, last] = await Promise.all(
    ["stalled", "other", "past"].map((name) => numbersIn(folder.file(`${name}.mp4`))),
  );
  assert.deepEqual([some[0], all[0], last.at(-1)], [0, 0, all.at(-1)]);
  assert.ok(all.length > 2 * some.length && last[0] > some.length);
  for (const name of ["stalled", "past"]) {
    const { length } = readFileSync(folder.file(`${name}.mp4`));
    assert.ok(length > 2 ** 19 && length <= 2 ** 20, `${name} has ${length} bytes`);
    assert.equal(boxesIn(folder.file(`${name}.mp4`)).at(-1).type, "mfra");
  }
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /The last 60 s take more than 1 MiB, so clips begin later/);
});

const longestGapIn = (path) =>
  Math.max(...timesIn(path).frames.map(({ time }, at, all) => time - (all[at - 1]?.time ?? 0)));

test("a blocked event loop leaves no hole, and past the bound is an error", async () => {
  using folder = replayFolder();
  const camera = folder.camera({ ...noiseCamera(), fps: 60 });
  const [whole, early] = ["whole.mp4", "early.mp4"].map((name) => folder.file(name));
  const errorOf = async (path, maxBytes) =>
    (await program("blocked_recorder", [camera.path, path, 3000, maxBytes], { env: folder.env }))
      .error;
  assert.equal(await errorOf(whole, 64 << 20), "");
  assert.ok(timesIn(whole).duration >= 3);
  assert.match(await errorOf(early, 1 << 20), /ends early: 1 MiB of video came while/);
  for (const path of [whole, early]) {
    assert.ok(longestGapIn(path) < 1, `A hole of ${longestGapIn(path)} s`);
    await decode(path);
  }
});

test("wrong options are refused by name, and a clip fails if there is nothing to encode with", async () => {
  await using camera = await Camera.open({ device: "pattern", width: 64, height: 48 });
  const refusals = [
    [{ before: "5" }, /"before" cannot be "5". Use a number/],
    [{ befor: 1 }, /Did you mean "before"/],
    [{ before: -1 }, /"before" cannot be -1/],
    [{ maxBytes: 64 }, /"maxBytes" cannot be 64: use a number of bytes/],
    [{ codec: "jpeg" }, /always H.264/],
    [{ h264: { bitrate: 1 } }, /bitrate cannot be 1/],
    [{ signal: 5000 }, /"signal" cannot be 5000. Use an AbortSignal/],
  ];
  for (const [options, message] of refusals) {
    assert.throws(() => new Recorder(camera, options), message);
  }
  assert.throws(() => new Recorder({}), /Pass what Camera.open gave/);

  const warnings = [], onWarning = (text) => warnings.push(text);
  const stop = new AbortController();
  const recorder = new Recorder(camera, { signal: stop.signal, onWarning });
  assert.throws(() => recorder.clip({ duration: 5 }), /AbortSignal.timeout/);
  const empty = recorder.clip();
  stop.abort();
  await assert.rejects(Array.fromAsync(empty), /ended before its first frame/);
  assert.throws(() => recorder.clip(), /recorder is closed/);

  using unable = new Recorder(camera, { h264: { encoder: "camera" }, onWarning });
  await assert.rejects(Array.fromAsync(unable.clip()), /gives YUYV, and not H.264/);
  assert.match(
    warnings.join("\n"),
    /^Cannot record: The camera gives/,
  );
});

test("a camera's own H.264 is recorded as it is, and with no key frames of its own, some are asked for", async () => {
  using folder = scratchFolder();
  const path = folder.file("a.mp4"), bytes = h264Clip(30, "-slices 2");
  {
    await using camera = await Camera.open({
      format: "H264",
      source: async function* () {
        yield bytes;
      },
      lossless: true,
    });
    using recorder = new Recorder(camera);
    await writeFile(path, recorder.clip());
    const sums = async (source) => (await decode(source)).map(({ sum }) => sum);
    assert.deepEqual(await sums(path), await sums(bytes));
  }
  await using camera = await numberedCamera({ last: 200 });
  using recorder = new Recorder(camera, { h264: { gop: 0 } });
  await writeFile(path, recorder.clip());
  const keys = timesIn(path).frames.filter(({ key }) => key);
  assert.ok(keys.at(-1).time > 5, JSON.stringify(keys));
  assert.ok(boxesIn(path).filter(({ type }) => type === "moof").length > keys.length);
});

test("the example saves a clip of the pattern's motion, and ends it at SIGINT", async () => {
  using folder = scratchFolder();
  await using example = start([
    ...scriptCommand(`${ROOT}examples/record_on_motion.ts`),
    folder.path,
    "pattern",
  ]);
  const file = () => folder.file(readdirSync(folder.path)[0]);
  await until(
    "a clip",
    () => readdirSync(folder.path).length > 0 && readFileSync(file()).includes("moof"),
  );
  example.signal("SIGINT");
  assert.deepEqual([await example.status, example.stderr], [0, ""]);
  assert.equal(`${example.stdout}`, `Recording ${file()}\nSaved ${file()}\n`);
  assert.equal(boxesIn(file()).at(-1).type, "mfra");
  await decode(file());
});
