// The session description that answers DESCRIBE (RFC 8866, and RFC 6184 for H.264).
import { NAL, typeOf } from "../../codecs/h264/nal.ts";
import type { Reader } from "../../stream/reader.ts";

export const PAYLOAD_TYPE = 96;

/** What a client adds to the stream's URL, to name its one track. */
export const TRACK_CONTROL = "trackID=0";

/** How long a description waits for the first key frame. Some clients give up after 5 s. */
const KEY_FRAME_WAIT_MS = 4000;
const POLL_MS = 5;

/**
 * Describes a reader's stream. If no key frame has come in time, the description has no parameter
 * sets, and the client takes those that begin each key frame.
 */
export async function describe(reader: Reader, name: string): Promise<string> {
  await waitForKeyFrame(reader);
  const parameters = ["packetization-mode=1", ...formatParameters(reader)];
  return [
    "v=0",
    "o=- 0 0 IN IP4 0.0.0.0",
    `s=${name}`,
    "c=IN IP4 0.0.0.0",
    "t=0 0",
    "a=control:*",
    "a=range:npt=now-",
    `m=video 0 RTP/AVP ${PAYLOAD_TYPE}`,
    `a=rtpmap:${PAYLOAD_TYPE} H264/90000`,
    `a=fmtp:${PAYLOAD_TYPE} ${parameters.join(";")}`,
    `a=control:${TRACK_CONTROL}`,
  ].map((line) => `${line}\r\n`).join("");
}

/** It polls, because the reader changes its track when the camera's mode becomes known. */
async function waitForKeyFrame(reader: Reader): Promise<void> {
  const deadline = performance.now() + KEY_FRAME_WAIT_MS;
  while (!reader.track.lastKeyFrame && !reader.hasEnded && performance.now() < deadline) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  if (reader.error) throw reader.error;
}

function formatParameters({ track }: Reader): string[] {
  const units = track.lastKeyFrame?.units ?? [];
  const sets = units.filter((unit) => typeOf(unit) === NAL.SPS || typeOf(unit) === NAL.PPS);
  if (sets.length === 0) return [];
  const profileAndLevel = [...sets[0].subarray(1, 4)]
    .map((byte) => byte.toString(16).padStart(2, "0"));
  const encodedSets = sets.map((set) => btoa(String.fromCharCode(...set)));
  return [
    `profile-level-id=${profileAndLevel.join("")}`,
    `sprop-parameter-sets=${encodedSets.join(",")}`,
  ];
}
