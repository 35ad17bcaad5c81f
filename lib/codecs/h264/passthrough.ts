import type { ForwardedFrame, ForwardedFrames } from "../../stream/forwarded_frames.ts";
import { Packet, type PacketInfo } from "../../stream/packet.ts";
import { type AccessUnit, AccessUnits } from "./access_units.ts";
import { GopCache } from "./gop_cache.ts";

/** Passes a camera's own H.264 through. Every frame comes as a message from the capture thread. */
export class H264Passthrough {
  readonly #forwarded: ForwardedFrames;
  readonly #onPacket: (packet: Packet) => void;
  readonly #onDone: (sequence: number) => void;
  readonly #units = new AccessUnits();
  readonly #gop = new GopCache<PacketInfo>();
  #lastSequence = -1;
  /** Whether every frame since the last key frame has passed. */
  #isDecodable = false;
  #stopListening?: () => void;

  constructor(
    forwarded: ForwardedFrames,
    onPacket: (packet: Packet) => void,
    onDone: (sequence: number) => void,
  ) {
    this.#forwarded = forwarded;
    this.#onPacket = onPacket;
    this.#onDone = onDone;
  }

  /** The packets since the last key frame. Viewers start here, as none can be asked for. */
  get sinceKey(): Packet[] {
    return this.#gop.frames.map(packetOf);
  }

  setListening(isListening: boolean): void {
    if (isListening) {
      this.#stopListening ??= this.#forwarded.listen((frame) => {
        this.#take(frame);
        this.#onDone(frame.sequence);
      });
    } else {
      this.#stopListening?.();
      this.#stopListening = undefined;
    }
  }

  /** Forgets the frames so far, which a new viewer must not take for live ones. */
  forget(): void {
    this.#gop.clear();
  }

  /** Lets a frame through only if it can be decoded. */
  #take({ data, headers, sequence, timestamp, monotonicTime }: ForwardedFrame): void {
    // Frames come a second time when they are replayed for another listener.
    if (sequence <= this.#lastSequence) return;
    if (sequence !== this.#lastSequence + 1) this.#isDecodable = false;
    this.#lastSequence = sequence;
    if (headers) this.#units.learn(headers);
    const parsed = this.#units.take(data);
    if (!parsed) return; // A buffer may hold only parameter sets.
    const { key, format: { width, height } } = parsed;
    this.#isDecodable ||= key;
    if (!this.#isDecodable) return this.forget();
    const stamp = { sequence, timestamp, monotonicTime, encodeStart: monotonicTime };
    const info = { ...stamp, key, width, height, parsed };
    this.#gop.add(info, parsed.data.length, key);
    this.#onPacket(packetOf(info));
  }
}

function packetOf(info: PacketInfo): Packet {
  return new Packet(info, [(info.parsed as AccessUnit).data]);
}
