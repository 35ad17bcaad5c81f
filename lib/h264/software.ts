import { addressOf } from "../../ffi/memory.ts";
import { X264Encoder } from "../../ffi/x264.ts";
import { recode } from "../pixel/recolor.ts";
import { roundUp, rowAt } from "../pixel/stripes.ts";
import type { H264Settings, PictureEncoder } from "./encoder.ts";

/** Up to this size the better preset is affordable on a Raspberry Pi's core. */
const SMALL_PIXELS = 1280 * 720;

/** Each further thread costs CPU, and is only there so that a large frame is done in time. */
const PIXELS_PER_THREAD = 1_100_000;

const MATRIX_NAMES = { "601": "smpte170m", "709": "bt709", "2020": "bt2020nc" };

/** H.264 by libx264. */
export function softwareEncoder(
  { width, height, fps, bitrate, gop, matrix }: H264Settings,
): PictureEncoder {
  const pixels = width * height;
  const x264 = new X264Encoder(width, height, pixels <= SMALL_PIXELS ? "superfast" : "ultrafast", {
    "log": -1,
    "threads": Math.min(navigator.hardwareConcurrency, Math.ceil(pixels / PIXELS_PER_THREAD)),
    "fps": `${Math.round(1000 * fps)}/1000`,
    "bitrate": bitrate,
    "vbv-maxrate": bitrate,
    // No frame then takes over half a second of the link.
    "vbv-bufsize": Math.ceil(bitrate / 2),
    "keyint": gop || "infinite",
    "scenecut": 0,
    "sar": "1:1",
    "colormatrix": MATRIX_NAMES[matrix],
    "colorprim": "bt709",
    "transfer": "bt709",
    "fullrange": "off",
  });
  const target = { rgb: false, color: { matrix, range: "limited" }, shiftX: 1, shiftY: 1 } as const;
  return {
    encode(stripes, key, scratch) {
      // As one stripe, planes that need no change are read where they lie.
      const source = recode(stripes(roundUp(height + 1, 16)), target, scratch);
      const planes = source.read(0, height).map((plane, index) => {
        if (plane.stride > 0) return plane;
        const shift = index && 1, copy = scratch.plane(width >> shift, height >> shift);
        for (let y = 0; y < height >> shift; y++) {
          scratch.kernels.copyRow(rowAt(plane, y), rowAt(copy, y), width >> shift);
        }
        return copy;
      });
      const base = addressOf(scratch.bytes);
      return x264.encode(
        planes.map(({ address, stride }) => ({ address: base + address, stride })),
        key,
      );
    },
    close: () => x264.close(),
  };
}
