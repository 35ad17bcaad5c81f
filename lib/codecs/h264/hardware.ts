import { joinBytes } from "../../../ffi/memory.ts";
import { V4L2 } from "../../../ffi/v4l2.ts";
import { encoderError } from "../../v4l2/m2m_discovery.ts";
import type { HardwareCodec } from "../hardware.ts";
import { MAX_BITRATE, MIN_BITRATE } from "../options.ts";
import { firstSliceType, NAL, nextUnit, START_CODE, typeOf, unitsOf } from "./nal.ts";
import { BASELINE, describedSequence, readSequence } from "./parameter_sets.ts";
import type { H264Settings } from "./track_options.ts";

const CID = V4L2.CID_MPEG_VIDEO;
const { BITRATE_MODE_VBR, H264_LEVEL, H264_PROFILE } = V4L2.MPEG_VIDEO;

/** The bounds of the quantiser, which ustreamer and camera-streamer also give a Pi's encoder. */
const MIN_QP = 16;
const MAX_QP = 32;

/** H.264 in a V4L2 hardware encoder. */
export const HARDWARE_H264: HardwareCodec<H264Settings> = {
  formats: ["H264"],
  accepts: () => true,

  options: (settings) => ({
    width: settings.width,
    height: settings.height,
    fps: settings.fps,
    color: { matrix: settings.description.matrix, range: "limited" },
    controls: [
      [CID.FRAME_RC_ENABLE, 1],
      [CID.BITRATE_MODE, BITRATE_MODE_VBR],
      [CID.GOP_SIZE, settings.gop],
      [CID.H264_I_PERIOD, settings.gop],
      [CID.B_FRAMES, 0],
      [CID.H264_MIN_QP, MIN_QP],
      [CID.H264_MAX_QP, MAX_QP],
      // The second profile replaces the first where the driver has it.
      [CID.H264_PROFILE, H264_PROFILE.BASELINE],
      [CID.H264_PROFILE, H264_PROFILE.CONSTRAINED_BASELINE],
      [CID.H264_LEVEL, levelFor(settings)],
      [CID.REPEAT_SEQ_HEADER, 1],
    ],
    beginsFrame: (data) => nextUnit(data.subarray(0, 4), 0) > 0,
    hasPicture: (data) => firstSliceType(data) !== undefined,
  }),

  liveControls: ({ bitrate }) => [
    [CID.BITRATE, 1000 * Math.min(MAX_BITRATE, Math.max(MIN_BITRATE, bitrate))],
  ],

  triggers: ({ key }) => key ? [[CID.FORCE_KEY_FRAME, 1]] : [],

  finish(data, settings, path) {
    // The encoder's SEI could refer to what the rewritten SPS leaves out.
    const units = unitsOf(data)
      .filter((unit) => typeOf(unit) !== NAL.SEI)
      .map((unit) => typeOf(unit) === NAL.SPS ? rewriteSps(unit, settings, path) : unit);
    return joinBytes(units.flatMap((unit) => [START_CODE, unit]));
  },
};

/** Returns the lowest of the usual levels, by the macroblocks in a frame and in a second. */
function levelFor({ width, height, fps }: H264Settings): number {
  const blocks = Math.ceil(width / 16) * Math.ceil(height / 16);
  if (blocks <= 8192 && blocks * fps <= 245_760) return H264_LEVEL["4_0"];
  return blocks <= 8704 && blocks * fps <= 522_240 ? H264_LEVEL["4_2"] : H264_LEVEL["5_1"];
}

/**
 * Adds the picture's description and the rate to an SPS. Some of an encoder's limits show only in
 * its SPS.
 */
function rewriteSps(sps: Uint8Array, settings: H264Settings, path: string): Uint8Array {
  const { width, height, description, fps } = settings;
  const sequence = readSequence(sps);
  if (sequence?.profile !== BASELINE) throw encoderError(path, "gives H.264 that is not Baseline");
  if (sequence.width !== width || sequence.height !== height) {
    throw encoderError(path, `cannot take ${width}x${height}`, "ERANGE");
  }
  return describedSequence(sequence, description, fps);
}
