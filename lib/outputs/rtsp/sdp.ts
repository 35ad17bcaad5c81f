// The session description that answers DESCRIBE (RFC 8866, and RFC 6184 for H.264).
import { Buffer } from "node:buffer";
import { setTimeout as delay } from "node:timers/promises";
import type { Reader } from "../../stream/reader.ts";
import type { TrackDescription } from "../../stream/track.ts";
import { Refusal } from "./response.ts";

export const PAYLOAD_TYPE = 96;

/** What a client adds to the stream's URL, to name its one track. */
export const TRACK_CONTROL = "trackID=0";

/** Some clients give up after 5 s, so after this long "no signal" gives the parameter sets. */
const CAMERA_WAIT_MS = 2500;

/** The longest wait, for a camera's own H.264 or for an encoder that is slow to start. */
const KEY_FRAME_WAIT_MS = 15_000;
const POLL_MS = 5;

/** Describes a reader's stream, always with its parameter sets, which some clients insist on. */
export async function describe(reader: Reader, name: string, control: string): Promise<string> {
  const { config, clockRate } = await descriptionOf(reader);
  const parameters = [
    "packetization-mode=1",
    `profile-level-id=${Buffer.from(config[0].subarray(1, 4)).toString("hex")}`,
    `sprop-parameter-sets=${config.map((set) => Buffer.from(set).toString("base64")).join(",")}`,
  ];
  return [
    "v=0",
    "o=- 0 0 IN IP4 0.0.0.0",
    `s=${name}`,
    "c=IN IP4 0.0.0.0",
    "t=0 0",
    "a=control:*",
    "a=range:npt=now-",
    `m=video 0 RTP/AVP ${PAYLOAD_TYPE}`,
    `a=rtpmap:${PAYLOAD_TYPE} H264/${clockRate}`,
    `a=fmtp:${PAYLOAD_TYPE} ${parameters.join(";")}`,
    `a=control:${control}`,
  ].map((line) => `${line}\r\n`).join("");
}

/** It polls, because the reader changes its track when the camera's mode becomes known. */
async function descriptionOf(reader: Reader): Promise<TrackDescription> {
  const start = performance.now();
  for (let isAsked = false;; await delay(POLL_MS)) {
    const { producer, error, hasEnded } = reader;
    if (error) throw error;
    if (producer.track.description) return producer.track.description;
    const waitedMs = performance.now() - start;
    if (hasEnded || waitedMs > KEY_FRAME_WAIT_MS) {
      throw new Refusal(503, producer.offlineReason || "No key frame has come. Try again");
    }
    if (!isAsked && waitedMs > CAMERA_WAIT_MS) producer.describeNow();
    isAsked = waitedMs > CAMERA_WAIT_MS;
  }
}
