import { TurboJpeg } from "../../../ffi/turbojpeg.ts";
import type { Encoder } from "./encoder.ts";
import { MARKER } from "./segments.ts";

/** Each call initialises libjpeg again, so stripes are as tall as the L2 cache allows. */
const INTERVAL_ROWS = 64;

/** SOI, JFIF, two DQT, SOF0 and four standard DHT segments; then the 14 bytes of SOS. */
const SOS_AT = 609;
const HEADER_BYTES = SOS_AT + 14;

/** libjpeg-turbo. Each interval is encoded as a JPEG of its own, and stripped of its header. */
export const turbo: Encoder = {
  intervalRows: INTERVAL_ROWS,
  expandsRange: false,
  open({ width, quality, scratch }) {
    const compressor = new TurboJpeg("compress", scratch.bytes);
    return {
      worstCase: TurboJpeg.worstCase(width, INTERVAL_ROWS),
      encode(stripe, rows, out) {
        const length = compressor.compress(stripe, width, rows, quality, out);
        const { bytes } = scratch;
        if (bytes[out + SOS_AT] !== 0xff || bytes[out + SOS_AT + 1] !== MARKER.SOS) {
          throw new Error(
            "libjpeg-turbo wrote an unusual JPEG. Unset TJ_OPTIMIZE, TJ_PROGRESSIVE, " +
              "TJ_ARITHMETIC and TJ_RESTART, or use the built-in encoder",
          );
        }
        return [out + HEADER_BYTES, out + length - 2];
      },
      close: () => compressor.close(),
    };
  },
};
