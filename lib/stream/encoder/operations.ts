// An encoder thread's end of the calls in protocol.ts. It is handed its codecs.
import { wipe } from "../../../ffi/memory.ts";
import { RingReader } from "../../ring/reader.ts";
import { RingState } from "../../ring/state.ts";
import { Heartbeat } from "../../worker/heartbeat.ts";
import { notifyOwner } from "../../worker/scope.ts";
import type { EncoderOptions } from "../options.ts";
import { AutoLevels } from "./auto_levels.ts";
import type { HardwareOptions, TrackEncoder } from "./encoder.ts";
import type { EncoderNotice, EncoderOperations, SessionNotice } from "./protocol.ts";
import type { SessionOptions } from "./protocol.ts";
import { EncoderSession } from "./session.ts";
import { UnreceivedPackets } from "./unreceived.ts";

/** What an encoder thread knows of codecs. */
export interface Encoders {
  /** With no `hardware`, only software is used. Throws an `UnavailableError` if none can encode. */
  create(options: EncoderOptions, hardware?: HardwareOptions): TrackEncoder | Promise<TrackEncoder>;
  canDecode(format: string): boolean;
  /** Called when a ring is let go of, whose memory nothing must keep alive. */
  onRingDetached(): void;
}

export function encoderOperations(
  { create, canDecode, onRingDetached }: Encoders,
): EncoderOperations {
  const rings = new Map<number, { ring: RingReader; levels: AutoLevels }>();
  const sessions = new Map<number, EncoderSession>();
  let heartbeat: Heartbeat;

  async function open(sessionId: number, sessionOptions: SessionOptions): Promise<string> {
    const { ringId, options, usesHardware, unreceived: { maxPackets, words } } = sessionOptions;
    const notify = (notice: SessionNotice, transfer?: ArrayBuffer[]) =>
      notifyOwner<EncoderNotice>({ ...notice, sessionId }, transfer);
    const hardware: HardwareOptions = {
      device: options.device,
      isExpected: options.encoder === "m2m",
      heartbeat,
      onFallback: (cause, hasFailed) => notify({ type: "fallback", cause, hasFailed }),
    };
    const encoder = await create(options, usesHardware ? hardware : undefined);
    const caption = options.text
      ? new (await import("../../pixel/text/caption.ts")).Caption(options.text)
      : undefined;
    const unreceived = new UnreceivedPackets(maxPackets, words);
    const context = { options, encoder, caption, unreceived, canDecode, notify };
    sessions.set(sessionId, new EncoderSession({ ...rings.get(ringId)!, ...context }));
    return encoder.name;
  }

  // A session that could not be opened is absent, and the calls that were queued for it do nothing.
  return {
    ping() {},
    init: (words) => void (heartbeat = new Heartbeat(words)),
    attachRing(ringId, handle) {
      rings.set(ringId, { ring: new RingReader(new RingState(handle)), levels: new AutoLevels() });
    },
    detachRing(ringId) {
      // The camera has closed, or needs no encoder for now. Its memory would wait for a collection.
      rings.get(ringId)?.ring.state.heap.clearFreeBlocks(wipe);
      rings.delete(ringId);
      onRingDetached();
    },
    open,
    setFrameRates: (sessionId, rates) => sessions.get(sessionId)?.setFrameRates(rates),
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
}
