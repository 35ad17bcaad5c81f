// H.264 over HTTP, as fragmented MP4 or as bare frames.
import type { AccessUnit } from "../../codecs/h264/access_units.ts";
import type { Reader } from "../../stream/reader.ts";
import { pipeToSink, type Sink } from "../sinks/sink.ts";
import { Mp4Muxer } from "./stream_muxer.ts";

export function sendMp4(reader: Reader, sink: Sink): void {
  const muxer = new Mp4Muxer();
  pipeToSink(reader, sink, {
    write: ({ info }) => sink.write(muxer.wrap(info.parsed as AccessUnit, info.monotonicTime)),
  });
}

export function sendAnnexB(reader: Reader, sink: Sink): void {
  pipeToSink(reader, sink, { write: ({ pieces }) => sink.write(pieces) });
}
