import { joinBytes } from "../../ffi/memory.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { M2mEncoder, STRIPE_ROWS } from "../device/m2m.ts";
import type { H264Settings, PictureEncoder } from "./encoder.ts";
import { isSlice, NAL, nextUnit, START_CODE, typeOf, unitsOf } from "./nal.ts";
import { BASELINE, describedSequence, readSequence } from "./parameter_sets.ts";

const { CID_MPEG_VIDEO: CID, MPEG_VIDEO: { BITRATE_MODE_VBR, H264_LEVEL, H264_PROFILE } } = V4L2;

/** The lowest of the usual levels, by its macroblocks in a frame and in a second. */
function levelFor({ width, height, fps }: H264Settings): number {
  const blocks = Math.ceil(width / 16) * Math.ceil(height / 16);
  if (blocks <= 8192 && blocks * fps <= 245_760) return H264_LEVEL["4_0"];
  return blocks <= 8704 && blocks * fps <= 522_240 ? H264_LEVEL["4_2"] : H264_LEVEL["5_1"];
}

/** H.264 by a V4L2 memory-to-memory encoder. */
export function hardwareEncoder(path: string, settings: H264Settings): PictureEncoder {
  const { width, height, fps, bitrate, gop, matrix } = settings;
  const device = new M2mEncoder(path, {
    formats: ["H264"],
    width,
    height,
    fps,
    color: { matrix, range: "limited" },
    controls: [
      [CID.FRAME_RC_ENABLE, 1],
      [CID.BITRATE_MODE, BITRATE_MODE_VBR],
      [CID.BITRATE, 1000 * bitrate],
      [CID.GOP_SIZE, gop],
      [CID.H264_I_PERIOD, gop],
      [CID.B_FRAMES, 0],
      // The second stands where the driver has it.
      [CID.H264_PROFILE, H264_PROFILE.BASELINE],
      [CID.H264_PROFILE, H264_PROFILE.CONSTRAINED_BASELINE],
      [CID.H264_LEVEL, levelFor(settings)],
      [CID.REPEAT_SEQ_HEADER, 1],
    ],
    begins: (data) => nextUnit(data.subarray(0, 4), 0) > 0,
    hasPicture: (data) => unitsOf(data).some((unit) => isSlice(typeOf(unit))),
  });

  /** Some limits show only here. */
  function described(sps: Uint8Array): Uint8Array {
    const sequence = readSequence(sps);
    if (sequence?.profile !== BASELINE) throw device.fault("gives H.264 that is not Baseline");
    if (sequence.width === width && sequence.height === height) {
      return describedSequence(sequence, matrix, fps);
    }
    throw device.fault(`cannot take ${width}x${height}`, "ERANGE");
  }

  return {
    encode(stripes, key, scratch) {
      if (key) device.setControl(CID.FORCE_KEY_FRAME, 1);
      // Its SEI could refer to what the new SPS leaves out.
      const units = unitsOf(device.encode(stripes(STRIPE_ROWS), scratch)).filter((unit) =>
        typeOf(unit) !== NAL.SEI
      );
      return joinBytes(
        units.flatMap((unit) => [START_CODE, typeOf(unit) === NAL.SPS ? described(unit) : unit]),
      );
    },
    close: () => device.close(),
  };
}
