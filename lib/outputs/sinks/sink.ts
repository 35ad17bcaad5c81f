import type { Packet } from "../../stream/packet.ts";
import type { Reader } from "../../stream/reader.ts";
import type { ReaderOutput } from "../../stream/subscriber.ts";

/** How long a viewer may read nothing before it is dropped. */
export const STALL_MS = 30_000;

/** How long a viewer has to take the packets that still wait when its stream ends. */
const DRAIN_MS = 1000;

/** The text before and after a JPEG in a multipart stream. */
export interface Framing {
  readonly before: string;
  readonly after: string;
}

/** The callbacks of a sink's writer. */
export interface SinkEvents {
  /** Called when the sink can take a packet again. */
  onReady(): void;
  onClosed(): void;
}

/** Where the bytes of a stream go. */
export interface Sink {
  /** Begins the body with `opening`. */
  open(opening: string, events: SinkEvents): void;
  /** Whether it can take a packet now. If not, `onReady` is called when it can. */
  isReady(): boolean;
  /** Sends a JPEG as a part, by default with the usual framing. Returns the number of bytes. */
  sendPart(packet: Packet, framing?: Framing): number;
  /** Sends bytes as they are, and returns their number. The caller may reuse them at once. */
  write(pieces: readonly Uint8Array[]): number;
  /** Closes the sink if its viewer has gone, or has read nothing for too long. */
  closeIfDead(): void;
  close(): void;
}

/** How one container writes a reader's packets to a sink. */
export interface SinkWriter extends Pick<ReaderOutput, "wantsFillers" | "accepts"> {
  readonly opening?: string;
  /** Writes a packet, and returns the number of bytes. */
  write(packet: Packet): number;
  /** Called after each new packet has been written or left waiting. */
  afterPacket?(isFiller: boolean): void;
  /** Called a few times a second. */
  onTick?(): void;
}

/** Writes a reader's packets to a sink as fast as that takes them. Each closes with the other. */
export function pipeToSink(
  reader: Reader,
  sink: Omit<Sink, "sendPart" | "write">,
  writer: SinkWriter,
): void {
  let isClosed = false;
  let drainTimer: ReturnType<typeof setTimeout> | undefined;

  function flush(): void {
    while (!reader.isEmpty && sink.isReady()) {
      const packet = reader.take()!;
      reader.countSent(writer.write(packet));
      packet.release();
    }
    const isDrained = drainTimer !== undefined && reader.isEmpty && sink.isReady();
    if (isDrained) sink.close();
  }

  function onClosed(): void {
    isClosed = true;
    clearTimeout(drainTimer);
    reader.close();
  }

  sink.open(writer.opening ?? "", { onReady: flush, onClosed });
  reader.ended.then(() => {
    if (isClosed) return;
    drainTimer = setTimeout(() => sink.close(), DRAIN_MS);
    flush();
  });
  reader.start({
    wantsFillers: writer.wantsFillers,
    accepts: writer.accepts,
    onTick() {
      sink.closeIfDead();
      writer.onTick?.();
    },
    onPacket(isFiller) {
      flush();
      writer.afterPacket?.(isFiller);
    },
  });
}
