// MJPEG over HTTP, as a multipart stream.
import { monotonicNow } from "../../../ffi/process.ts";
import { CLOSING, OPENING, partHead, seconds } from "../../codecs/jpeg/multipart.ts";
import type { Packet } from "../../stream/packet.ts";
import type { Reader } from "../../stream/reader.ts";
import type { Feed } from "../feed.ts";
import { type Framing, pipeToSink, type Sink } from "../sinks/sink.ts";
import { SocketSink } from "../sinks/socket.ts";
import { ustreamerHeaders } from "./ustreamer_headers.ts";

/** A viewer that has taken this many frames in a row without waiting is handed off. */
const PROMPT_FRAMES = 8;

/** ustreamer's options for one stream. */
export interface MjpegOptions {
  readonly extraHeaders: boolean;
  /** Sends each part's headers ahead, so that Chrome paints the part before at once. */
  readonly advanceHeaders: boolean;
  /** Sends the first of a run of equal frames twice, so that Safari paints it. */
  readonly dualFinalFrames: boolean;
}

/** Streams a reader's JPEGs. The capture thread sends a camera's own, if the viewer keeps up. */
export function sendMjpeg(
  reader: Reader,
  sink: Sink,
  options: MjpegOptions,
  feed: Feed,
): void {
  const { extraHeaders, advanceHeaders, dualFinalFrames } = options;
  const { fps, width, crop } = reader.options;
  // The capture thread sends JPEGs as they are, so no limit or crop would hold if the camera grew.
  const isPlain = !extraHeaders && !advanceHeaders && !feed.options.dropSameFrames &&
    !fps && !width && !crop;
  let isFirst = true;
  let droppedFrames = 0;
  let promptFrames = 0;

  pipeToSink(reader, sink, {
    opening: OPENING + (advanceHeaders ? advanceHead() : ""),
    wantsFillers: true,
    accepts({ repeats }) {
      const isWanted = isFirst || repeats <= (dualFinalFrames ? 1 : 0);
      isFirst = false;
      if (!isWanted) droppedFrames++;
      return isWanted;
    },
    write(packet) {
      const framing = framingOf(packet);
      droppedFrames = 0;
      return sink.sendPart(packet, framing);
    },
    afterPacket(isFiller) {
      promptFrames = !isFiller && reader.isEmpty ? promptFrames + 1 : 0;
      if (promptFrames < PROMPT_FRAMES || !isPlain) return;
      promptFrames = 0;
      if (sink instanceof SocketSink && reader.producer.isPassthrough) handOff(reader, sink, feed);
    },
  });

  function framingOf(packet: Packet): Framing | undefined {
    if (advanceHeaders) return { before: "", after: CLOSING + advanceHead() };
    if (!extraHeaders) return undefined;
    const { timestamp, monotonicTime } = packet.info;
    const lines = Object.entries({
      ...ustreamerHeaders(packet, droppedFrames, "Time"),
      "X-UStreamer-Client-FPS": Math.round(reader.frames.rate),
      "X-UStreamer-Latency": seconds(monotonicNow() - monotonicTime),
    }).map(([name, value]) => `${name}: ${value}\r\n`);
    return { before: partHead(packet.length, timestamp, lines.join("")), after: CLOSING };
  }
}

/** Has the capture thread send the camera's JPEGs, and leaves the reader out while it does. */
function handOff(reader: Reader, sink: SocketSink, { camera, defaultProducer }: Feed): void {
  const { socketHandoff, tracks } = camera;
  socketHandoff.onFramesSent = (frames) => {
    // A running track has counted the same frames.
    if (!defaultProducer.isRunning) tracks.source.packetsOf(reader.codec.name).add(frames);
  };
  const isLent = sink.lend((socket, giveBack) =>
    socketHandoff.handOff(socket, reader.lastSequence, {
      onSent: (frames, bytes) => reader.countSent(bytes, frames),
      onReturn(unsent, lowBits) {
        // The capture thread keeps only the low 32 bits of the sequence.
        reader.lastSequence += lowBits - reader.lastSequence | 0;
        reader.setHandedOff(false);
        giveBack(unsent);
      },
    })
  );
  if (isLent) reader.setHandedOff(true);
}

/** Returns the headers of a part whose length and capture time are not known yet. */
function advanceHead(): string {
  return `Content-Type: image/jpeg\r\nX-Timestamp: ${seconds(Date.now())}\r\n\r\n`;
}
