// Plays video.mp4 through Media Source Extensions, as near to live as it goes.

const Source = globalThis.MediaSource ?? globalThis.ManagedMediaSource;

/** Where a fragment has these fields, as lib/outputs/mp4/boxes.ts lays it out. */
const TIME_AT = 60;
const DURATION_AT = 88;
const FLAGS_AT = 96;
const KEY_FLAGS = 0x02000000;
const TICKS = 90_000;

/** Seconds behind the newest frame: near enough, far enough to hurry, and far enough to jump. */
const NEAR = 0.08;
const HURRY = 0.16;
const JUMP = 1;

/** Safari buffers anew at each change of rate, so it hurries at most this often. */
const HURRY_GAP_MS = 15_000;

/** Seconds of shown video that are kept, at least. */
const PAST = 10;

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

/**
 * Closes up the gaps between frames: at each, a browser would stop until the next key frame. The
 * function returns the frame's new time in seconds.
 */
function gapCloser() {
  let last;
  let end = 0;
  return (fields) => {
    const time = Number(fields.getBigUint64(TIME_AT));
    const duration = Math.max(TICKS / 200, Math.min(TICKS / 20, time - (last ?? 0) || Infinity));
    const start = end;
    fields.setBigUint64(TIME_AT, BigInt(start));
    fields.setUint32(DURATION_AT, duration);
    last = time;
    end += duration;
    return start / TICKS;
  };
}

/** Returns a function that keeps a video near the end of what is buffered. */
function liveKeeper(video) {
  let hurriedAt = -Infinity;
  return ({ buffered }) => {
    if (buffered.length === 0) return;
    const end = buffered.end(buffered.length - 1);
    const behind = end - video.currentTime;
    if (behind > JUMP) {
      if (!video.seeking) video.currentTime = end - NEAR;
    } else if (video.playbackRate > 1) {
      if (behind <= NEAR) video.playbackRate = 1;
    } else if (behind > HURRY && performance.now() - hurriedAt > HURRY_GAP_MS) {
      video.playbackRate = 1.5;
      hurriedAt = performance.now();
    }
  };
}

/** Decides what of the past to remove. A browser removes all up to the next key frame. */
class Trimmer {
  #url;
  #keyTimes = [];
  #askedAt = 0;

  constructor(url) {
    this.#url = url;
  }

  noteKey(time) {
    this.#keyTimes.push(time);
  }

  /** Returns the time before which everything can go, if that is worth doing now. */
  removableBefore(now) {
    if (now - Math.max(this.#keyTimes.at(-1), this.#askedAt) > PAST) this.#askForKey(now);
    const index = this.#keyTimes.findLastIndex((time) => time < now - JUMP);
    if (index < 1 || this.#keyTimes[index] - this.#keyTimes[0] < PAST) return undefined;
    this.#keyTimes.splice(0, index);
    return this.#keyTimes[0];
  }

  /** With --h264-gop 0, only a new viewer causes a key frame. */
  async #askForKey(now) {
    this.#askedAt = now;
    try {
      const reader = (await fetch(this.#url)).body.getReader();
      await reader.read();
      await reader.cancel();
    } catch {
      // It is asked for again later.
    }
  }
}

/** Throws if camring refuses. A proxy's 502 and the like pass when camring is back. */
async function isGranted(response) {
  if (response.ok || response.status === 502 || response.status === 504) return response.ok;
  throw new Unplayable(await refusalIn(response));
}

/** Plays until the stream ends or `signal` aborts. */
export async function playVideo(video, url, signal, onFrames) {
  if (!Source) throw new Unplayable("This browser cannot play live video");
  const response = await fetch(url, { signal });
  if (!await isGranted(response)) return;
  const source = new Source();
  const closeGap = gapCloser();
  const keepNearLive = liveKeeper(video);
  const trimmer = new Trimmer(url);
  const event = (target, name) =>
    new Promise((resolve) => target.addEventListener(name, resolve, { once: true }));
  video.src = URL.createObjectURL(source);
  await event(source, "sourceopen");
  URL.revokeObjectURL(video.src);
  let buffer, type, waiting = [];

  for await (const boxes of boxesOf(response)) {
    try {
      for (const box of boxes) {
        if (box.type === "moof") {
          const time = closeGap(box.fields);
          if (box.fields.getUint32(FLAGS_AT) === KEY_FLAGS) trimmer.noteKey(time);
        }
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
      onFrames();
      keepNearLive(buffer);
      if (video.paused) video.play().catch(() => {});
      const before = trimmer.removableBefore(video.currentTime);
      if (before === undefined) continue;
      // A little less is removed, so that rounding cannot take the key frame itself.
      buffer.remove(0, before - 0.001);
      await event(buffer, "updateend");
    } catch (error) {
      // A camera's own H.264 may have no key frame to trim at. Connecting again empties the buffer.
      if (error.name === "QuotaExceededError") return;
      throw new Unplayable(`This browser cannot play the video (${error.message})`);
    }
  }
}
