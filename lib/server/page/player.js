// Plays video.mp4 through Media Source Extensions, as near to live as it goes. script.js follows
// this in the same module.

const Source = globalThis.MediaSource ?? globalThis.ManagedMediaSource;

/**
 * Where a fragment has its time and its duration, as lib/h264/mp4.ts lays it out; and their unit.
 */
const TIME_AT = 60;
const DURATION_AT = 88;
const TICKS = 90_000;

/** Seconds behind the newest frame at which it hurries, and at which it jumps. */
const HURRY = 0.1;
const JUMP = 1;

/** Seconds that are kept behind the picture on show. */
const PAST = 30;

/** H.264 will not work here, however often it is tried. */
export class Unplayable extends Error {}

function joined(pieces) {
  const whole = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  pieces.reduce((at, piece) => {
    whole.set(piece, at);
    return at + piece.length;
  }, 0);
  return whole;
}

/** The whole boxes that each read completes. */
async function* boxesOf(response) {
  const reader = response.body.getReader();
  let rest = new Uint8Array(0);
  while (true) {
    const read = await reader.read();
    if (read.done) return;
    const boxes = [];
    rest = joined([rest, read.value]);
    while (rest.length >= 8) {
      const fields = new DataView(rest.buffer, rest.byteOffset);
      const size = Math.max(8, fields.getUint32(0));
      if (size > rest.length) break;
      boxes.push({
        type: String.fromCharCode(...rest.subarray(4, 8)),
        bytes: rest.subarray(0, size),
        fields,
      });
      rest = rest.subarray(size);
    }
    yield boxes;
  }
}

function typeOf(moov) {
  const at = String.fromCharCode(...moov).indexOf("avcC") + 5;
  const digits = [...moov.subarray(at, at + 3)].map((byte) => byte.toString(16).padStart(2, "0"));
  return `video/mp4; codecs="avc1.${digits.join("")}"`;
}

/** Closes up the gaps between frames: at each, a browser would stop until the next key frame. */
function gapCloser() {
  let last;
  let end = 0;
  return (fields) => {
    const time = Number(fields.getBigUint64(TIME_AT));
    const duration = Math.max(TICKS / 200, Math.min(TICKS / 20, time - (last ?? 0) || Infinity));
    fields.setBigUint64(TIME_AT, BigInt(end));
    fields.setUint32(DURATION_AT, duration);
    last = time;
    end += duration;
  };
}

function keepNearLive(video, { buffered }) {
  if (buffered.length === 0) return;
  const end = buffered.end(buffered.length - 1);
  const behind = end - video.currentTime;
  if (behind > JUMP && !video.seeking) video.currentTime = end - HURRY / 2;
  const rate = behind > 3 * HURRY ? 2 : behind > HURRY ? 1.2 : 1;
  if (video.playbackRate !== rate) video.playbackRate = rate;
}

/** Throws if camring refuses. A proxy's 502 and the like pass when camring is back. */
async function isGranted(response) {
  if (response.ok || response.status === 502 || response.status === 504) return response.ok;
  const { error = `Status ${response.status}` } = await response.json().catch(() => ({}));
  throw new Unplayable(error);
}

/** Plays until the stream ends or `signal` aborts. */
export async function playVideo(video, url, signal) {
  if (!Source) throw new Unplayable("This browser cannot play live video");
  const response = await fetch(url, { signal });
  if (!await isGranted(response)) return;
  const source = new Source();
  const closeGap = gapCloser();
  const event = (target, name) =>
    new Promise((resolve) => target.addEventListener(name, resolve, { once: true }));
  video.src = URL.createObjectURL(source);
  await event(source, "sourceopen");
  URL.revokeObjectURL(video.src);
  let buffer, type, waiting = [];

  for await (const boxes of boxesOf(response)) {
    try {
      for (const box of boxes) {
        if (box.type === "moof") closeGap(box.fields);
        if (box.type !== "moov" || type === (type = typeOf(box.bytes))) continue;
        if (buffer) buffer.changeType(type);
        else buffer = source.addSourceBuffer(type);
        source.duration = Infinity;
      }
      waiting.push(...boxes.map(({ bytes }) => bytes));
      if (!buffer || waiting.length === 0) continue;
      buffer.appendBuffer(joined(waiting));
      waiting = [];
      await event(buffer, "updateend");
      if (signal.aborted) return;
      if (video.error) throw video.error;
      keepNearLive(video, buffer);
      if (video.paused) video.play().catch(() => {});
      if (buffer.buffered.length > 0 && video.currentTime - buffer.buffered.start(0) > 2 * PAST) {
        buffer.remove(0, video.currentTime - PAST);
        await event(buffer, "updateend");
      }
    } catch (error) {
      throw new Unplayable(`This browser cannot play the video (${error.message})`);
    }
  }
}
