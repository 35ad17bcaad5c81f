// H.264, as FFmpeg makes and sees it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { finish } from "./cli.ts";
import { parsePpm } from "./pictures.ts";
import { ffmpeg, run, until } from "./tools.ts";

const words = (text) => text.split(" ").filter(Boolean);

/** A moving test picture with no B frames, as a camera would give it. */
export function clip(frames, options = "", size = "160x120") {
  return ffmpeg(
    words(
      `-f lavfi -i testsrc2=s=${size}:r=30 -frames:v ${frames} -pix_fmt yuv420p -bf 0 -g 10 ${options} -f h264 -`,
    ),
  );
}

/** A stream's frames, as FFmpeg's parser cuts them. */
export function framesOf(stream) {
  return probe(stream, "packet=pos,size").packets.map(({ pos, size }) =>
    stream.subarray(+pos, +pos + +size)
  );
}

export function probe(stream, entries) {
  return JSON.parse(
    run("ffprobe", ["-v", "error", "-show_entries", entries, "-of", "json", "-"], {
      input: stream,
    }),
  );
}

/** The checksum and size of each decoded frame of a URL or of bytes. Any complaint is an error. */
export async function decode(source, count, options = "") {
  const isUrl = typeof source === "string", limit = count ? `-frames:v ${count}` : "";
  const { status, stdout, stderr } = await finish([
    ...words(
      `ffmpeg -v error -xerror -err_detect explode -probesize 32768 -threads 1 ${options} -i`,
    ),
    isUrl ? source : "-",
    ...words(`${limit} -fps_mode passthrough -enc_time_base 1/90000 -autoscale 0 -f framecrc -`),
  ], { input: isUrl ? undefined : source });
  assert.deepEqual([status, stderr], [0, ""]);
  const frames = `${stdout}`.split("\n").filter((line) => /^0,/.test(line)).map((line) => {
    const [, , time, , bytes, sum] = line.split(/, */);
    return { seconds: time / 90000, bytes: Number(bytes), sum };
  });
  if (count) assert.equal(frames.length, count);
  return frames;
}

/** The last frame in RGB, by the colours that the stream itself signals. */
export function lastPicture(stream) {
  const flags =
    "-i - -vf reverse,scale=flags=accurate_rnd+full_chroma_int -frames:v 1 -c:v ppm -f image2pipe -";
  return parsePpm(ffmpeg(words(flags), stream));
}

/** The type of each unit in bytes with start codes. */
export function unitTypes(stream) {
  // deno-lint-ignore no-control-regex
  const starts = Buffer.from(stream).toString("latin1").matchAll(/\x00\x00\x01([^])/g);
  return [...starts].map(([, header]) => header.charCodeAt(0) & 31);
}

/** Collects a route's bytes, until the end of the block. */
export async function record(url, init) {
  const stop = new AbortController(), response = await fetch(url, { ...init, signal: stop.signal });
  assert.equal(response.status, 200, response.ok || await response.text());
  const chunks = [], isMp4 = response.headers.get("Content-Type") === "video/mp4";
  const recording = {
    ended: false,
    headers: response.headers,
    /** Up to the last frame that is surely whole. */
    get bytes() {
      const all = Buffer.concat(chunks);
      if (recording.ended) return all;
      let end = isMp4 ? 0 : all.lastIndexOf(Buffer.of(0, 0, 0, 1, 0x41));
      for (let at = 0; isMp4 && at + 8 <= all.length && at + all.readUInt32BE(at) <= all.length;) {
        const isSample = all.toString("latin1", at + 4, at + 8) === "mdat";
        at += all.readUInt32BE(at);
        if (isSample) end = at;
      }
      return all.subarray(0, Math.max(0, end));
    },
    get count() {
      const { bytes } = recording;
      return isMp4
        ? bytes.toString("latin1").split("moof\0\0\0\x10").length - 1
        : unitTypes(bytes).filter((type) => type <= 5).length;
    },
    /** Waits for so many more frames. */
    async more(count) {
      const goal = recording.count + count;
      await until(`${count} frames`, () => recording.count >= goal || recording.ended, 60);
      assert.ok(recording.count >= goal, "the stream has ended");
      return recording.bytes;
    },
    [Symbol.asyncDispose]: () => (stop.abort(), reading),
  };
  const reading = (async () => {
    for await (const chunk of response.body) chunks.push(Buffer.from(chunk));
    recording.ended = true;
  })().catch(() => {});
  return recording;
}

/** The first frames of a route. */
export async function someVideo(url, count = 5) {
  await using recording = await record(url);
  return await recording.more(count);
}
