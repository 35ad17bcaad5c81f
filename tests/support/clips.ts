// Frames that show their own number, and what players make of a file of them.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { wrapImage } from "../../mod.ts";
import { finish } from "./cli.ts";
import { noise, run, scratchFolder } from "./tools.ts";

export const BITS = 10;

/** A frame whose top half has a stripe for each bit. With `isNoisy`, its bottom half is noise. */
export function numberedFrame(number, { width = 160, height = 96, isNoisy = false } = {}) {
  const data = isNoisy ? noise(width * height, number + 1) : new Uint8Array(width * height);
  const row = data.subarray(0, width).map((_, x) =>
    number >> Math.floor(x * BITS / width) & 1 ? 255 : 0
  );
  for (let y = 0; y < height / 2; y++) data.set(row, y * width);
  return wrapImage(data, { format: "GREY", width, height });
}

export const numberOf = (levels) =>
  levels.reduce((sum, level, bit) => sum + (level > 128) * 2 ** bit, 0);

/** The number of each frame that FFmpeg decodes from a file, and what it complains of. */
export async function playInFfmpeg(path, ...inputFlags) {
  const { stdout, stderr, status } = await finish([
    ...[
      "ffmpeg",
      "-v",
      "error",
      "-threads",
      1,
      ...inputFlags,
      "-i",
      path,
      "-fps_mode",
      "passthrough",
    ],
    ...["-enc_time_base", "1/90000", "-vf", `crop=iw:ih/4:0:0,scale=${BITS}:1:flags=area`],
    ...["-pix_fmt", "gray", "-f", "rawvideo", "-"],
  ]);
  assert.equal(status, 0, stderr);
  const numbers = [];
  for (let at = 0; at < stdout.length; at += BITS) {
    numbers.push(numberOf([...stdout.subarray(at, at + BITS)]));
  }
  return { numbers, complaints: stderr };
}

/** The numbers of a whole file's frames, which must follow one another. */
export async function numbersIn(path) {
  const { numbers, complaints } = await playInFfmpeg(path, "-xerror", "-err_detect", "explode");
  assert.equal(complaints, "");
  assert.ok(numbers.length > 0);
  assert.deepEqual(numbers, numbers.map((_, at) => numbers[0] + at));
  return numbers;
}

/** A file's duration in seconds, and the time and the place of each frame, as FFmpeg reads them. */
export function timesIn(path) {
  const entries = "format=duration:packet=pts_time,pos,size,flags";
  const { format, packets } = JSON.parse(
    run("ffprobe", ["-v", "error", "-show_entries", entries, "-of", "json", path]),
  );
  const frames = packets.map(({ pts_time, pos, size, flags }) => ({
    time: Number(pts_time),
    start: Number(pos),
    end: Number(pos) + Number(size),
    key: flags[0] === "K",
  }));
  return { duration: Number(format.duration), frames };
}

/** The top-level boxes of a file, which must fill it exactly. */
export function boxesIn(path) {
  const bytes = readFileSync(path), boxes = [];
  let at = 0;
  for (; at < bytes.length; at += boxes.at(-1).bytes.length) {
    const end = at + bytes.readUInt32BE(at);
    assert.ok(end >= at + 8 && end <= bytes.length, `A box at ${at} is cut off`);
    boxes.push({
      type: bytes.toString("latin1", at + 4, at + 8),
      at,
      bytes: bytes.subarray(at, end),
    });
  }
  return boxes;
}

/** Runs VLC to its end, and gives its log and the YUV frames that it has shown. */
export async function playInVlc(source, ...flags) {
  using folder = scratchFolder();
  const shown = folder.file("shown.y4m");
  const { stderr } = await finish([
    ...[
      process.env.CAMRING_VLC,
      "-I",
      "dummy",
      "--play-and-exit",
      "--no-audio",
      "--avcodec-hw=none",
    ],
    ...["--no-drop-late-frames", "--no-skip-frames", "--no-osd", "-vv"],
    ...[
      "--vout=yuv",
      `--yuv-file=${shown}`,
      "--yuv-chroma=I420",
      "--yuv-yuv4mpeg2",
      ...flags,
      source,
    ],
  ]);
  let y4m = Buffer.alloc(0);
  try {
    y4m = readFileSync(shown);
  } catch {
    // It has shown nothing.
  }
  return { log: stderr, y4m };
}

/** The number of each frame that VLC shows of a file. */
export async function numbersInVlc(path, ...flags) {
  const { y4m, log } = await playInVlc(path, ...flags);
  assert.ok(y4m.length > 0, log);
  writeFileSync(`${path}.y4m`, y4m);
  return (await playInFfmpeg(`${path}.y4m`)).numbers;
}
