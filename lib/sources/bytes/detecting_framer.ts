// Chooses an input's framer by its first bytes, and refuses an input that is not what was stated.
import { isH264, isJpeg } from "../../pixel/formats.ts";
import { wording } from "../../util/audience.ts";
import type { Framer, OnFrame } from "./framers.ts";
import { FULL_HEAD_BYTES, headBytesFor, type Signature, signatureOf } from "./signature.ts";
import { WrongInputError } from "./y4m.ts";

export type FramerKind = "jpeg" | "h264" | "y4m" | "raw";

/** What the options say that an input is, and what can read it. */
export interface DetectorContext {
  /** The fourcc, if a format was given. */
  readonly format?: string;
  /** The length of a frame, if that format is raw. */
  readonly frameBytes?: number;
  newFramer(kind: FramerKind): Framer;
  warn(message: string): void;
}

/** Its `add` and `finish` throw a `WrongInputError` for an input that cannot be read. */
export class DetectingFramer implements Framer {
  readonly #context: DetectorContext;
  readonly #head = new Uint8Array(new ArrayBuffer(FULL_HEAD_BYTES));
  #length = 0;
  #signature?: Signature;
  #framer?: Framer;

  constructor(context: DetectorContext) {
    this.#context = context;
  }

  get isRaw(): boolean {
    return this.#framer?.isRaw ?? true;
  }

  room(): Uint8Array {
    return this.#framer?.room() ?? this.#head.subarray(this.#length, this.#headBytes);
  }

  add(count: number, onFrame: OnFrame): void {
    if (this.#framer) return this.#framer.add(count, onFrame);
    this.#length += count;
    if (this.#length === this.#headBytes) this.#begin(onFrame);
  }

  finish(onFrame: OnFrame): string | undefined {
    if (!this.#framer && this.#length > 0) this.#begin(onFrame);
    return this.#explain(this.#framer?.finish(onFrame));
  }

  problem(): string | undefined {
    return this.#explain(this.#framer?.problem());
  }

  close(): void {
    this.#framer?.close();
  }

  get #headBytes(): number {
    const { frameBytes } = this.#context;
    return frameBytes ? Math.min(FULL_HEAD_BYTES, frameBytes) : headBytesFor(this.#head);
  }

  #begin(onFrame: OnFrame): void {
    let bytes = this.#head.subarray(0, this.#length);
    this.#signature = signatureOf(bytes, this.#context.frameBytes !== undefined);
    const framer = this.#context.newFramer(this.#choose(this.#signature));
    this.#framer = framer;
    while (bytes.length > 0) {
      const room = framer.room();
      const piece = bytes.subarray(0, room.length);
      room.set(piece);
      bytes = bytes.subarray(piece.length);
      framer.add(piece.length, onFrame);
    }
  }

  #choose(signature?: Signature): FramerKind {
    const { format } = this.#context;
    const stated = kindOfFormat(format);
    if (!signature || signature.kind === stated) return stated;
    const { kind, name, cure } = signature;
    if (kind === "y4m" || (kind === "h264" && format === undefined)) return kind;
    // JPEGs lie whole in a container, and both they and H.264 can be found after text.
    if (kind === "container" && stated === "jpeg") return stated;
    if (kind === "text" && stated !== "raw") {
      this.#context.warn(`The input begins with ${name}, which may damage its frames. ${cure}`);
      return stated;
    }
    const leaveOut = `Leave out ${wording("formatAndSize")}`;
    throw new WrongInputError(
      cure ? describe(signature) : `is ${name}, and not ${format}. ${leaveOut}`,
    );
  }

  /** If no frame has been found, the signature tells more than the framer can. */
  #explain(problem?: string): string | undefined {
    const signature = this.#signature;
    const hasNoFrames = this.#framer?.hasGivenFrames === false;
    return problem && signature?.cure && hasNoFrames ? `It ${describe(signature)}` : problem;
  }
}

function kindOfFormat(format = "MJPG"): FramerKind {
  if (isH264(format)) return "h264";
  return isJpeg(format) ? "jpeg" : "raw";
}

/** Returns the rest of a sentence about an input that cannot be read. */
export function describe({ kind, name, cure }: Signature): string {
  return kind === "text"
    ? `begins with ${name}. ${cure}`
    : `is ${name}, which camring cannot read. ${cure}`;
}
