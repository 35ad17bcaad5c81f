// An encoder thread. It runs the sessions of its tracks, or helps another such thread with JPEGs.
import { wipe } from "../../ffi/memory.ts";
import { RingReader } from "../ring/reader.ts";
import { RingState } from "../ring/state.ts";
import { AutoLevels } from "../stream/encoder/auto_levels.ts";
import { Backlog } from "../stream/encoder/backlog.ts";
import type { TrackEncoder } from "../stream/encoder/encoder.ts";
import type { EncoderNotice, EncoderOperations } from "../stream/encoder/protocol.ts";
import type { SessionNotice, SessionOptions } from "../stream/encoder/protocol.ts";
import { EncoderSession } from "../stream/encoder/session.ts";
import { maybeCollectGarbage } from "../util/garbage.ts";
import { Heartbeat } from "../worker/heartbeat.ts";
import { answerCalls, notifyOwner } from "../worker/scope.ts";
import { JpegPool } from "./jpeg/pool.ts";
import { helperOperations } from "./jpeg/pool_helper.ts";
import { createH264Encoder, createJpegEncoder } from "./table.ts";

const rings = new Map<number, { ring: RingReader; levels: AutoLevels }>();
const sessions = new Map<number, EncoderSession>();
let heartbeat: Heartbeat;
let jpegPool: JpegPool | undefined;

function createEncoder(
  { options, usesHardware }: SessionOptions,
  notify: (notice: SessionNotice) => void,
): Promise<TrackEncoder> {
  const hardware = !usesHardware ? undefined : {
    device: options.device,
    isExpected: options.encoder === "m2m",
    heartbeat,
    onFallback: (cause: string, hasFailed: boolean) =>
      notify({ type: "fallback", cause, hasFailed }),
  };
  if (options.codec === "h264") return createH264Encoder(options, hardware);
  jpegPool ??= new JpegPool({ workers: options.workers, url: import.meta.url });
  return createJpegEncoder(options, jpegPool, hardware);
}

// A session that could not be opened is absent, and the calls that were queued for it do nothing.
const operations: EncoderOperations = {
  ...helperOperations,

  init(words) {
    heartbeat = new Heartbeat(words);
  },

  attachRing(ringId, handle) {
    rings.set(ringId, { ring: new RingReader(new RingState(handle)), levels: new AutoLevels() });
  },

  detachRing(ringId) {
    // The camera has closed, or needs no encoder for now. Its memory would wait for a collection.
    rings.get(ringId)?.ring.state.heap.clearFreeBlocks(wipe);
    rings.delete(ringId);
    // The helpers would keep the ring's memory alive.
    jpegPool?.helpers.clear();
  },

  async open(sessionId, sessionOptions) {
    const { ringId, options } = sessionOptions;
    const backlog = new Backlog(options.codec, sessionOptions.backlog);
    const notify = (notice: SessionNotice, transfer?: ArrayBuffer[]) =>
      notifyOwner<EncoderNotice>({ ...notice, sessionId }, transfer);
    const encoder = await createEncoder(sessionOptions, notify);
    const caption = options.text
      ? new (await import("../pixel/text/caption.ts")).Caption(options.text)
      : undefined;
    const context = { ...rings.get(ringId)!, options, encoder, caption, backlog, notify };
    sessions.set(sessionId, new EncoderSession(context));
    return encoder.name;
  },

  follow: (sessionId, rates) => sessions.get(sessionId)?.follow(rates),
  setOverlay: (sessionId, overlay) => sessions.get(sessionId)?.setOverlay(overlay),
  requestKey: (sessionId) => sessions.get(sessionId)?.requestKey(),
  encodePlaceholder: (sessionId, image) => sessions.get(sessionId)?.encodePlaceholder(image),
  repeatFrame: (sessionId) => sessions.get(sessionId)?.repeatFrame(),
  drain: (sessionId) => sessions.get(sessionId)?.drain(),

  async close(sessionId) {
    const session = sessions.get(sessionId);
    sessions.delete(sessionId);
    session?.close();
    await session?.drain();
  },
};

answerCalls(operations, maybeCollectGarbage);
