// Six frames of 50x34, with a key frame every four. FFmpeg 5.1 made them, and ffprobe measured them:
//
//   ffmpeg -f lavfi -i color=red:s=50x34:r=25,fade=in:0:6 -frames:v 6 -pix_fmt yuv420p
//     -profile:v baseline -g 4 -sc_threshold 0 -bsf:v filter_units=remove_types=6 -f h264 -
import { Buffer } from "node:buffer";

export const CLIP = Buffer.from(
  "AAAAAWdCwArZBH4iIwEQAAADABAAAAMDIPEiZIAAAAABaMuDyyAAAAFliIQL8mKAAKvMnJyddddddddeAAAAAUGa" +
    "OBnzf//BFFAAEUfxwABATjgACERifE+J8/n8/n8/n8/n8AAAAAFBmlQGfN//8EUUAARH/HAAEFOOAAIlmJ8T4nz+" +
    "fz+fz+fz+fwAAAABQZpgM/4UigACAFFAAEAKKAAIAUUAAQAooAAgBRQABACigACAFFAAEAKKAAIAUUAAQAooAAgB" +
    "RQABACigACAFFAAEAKKAAIAUUAAQAo4AAgJxwABCIxPifE+fz+fz+fz+fz+AAAAAAWdCwArZBH4iIwEQAAADABAA" +
    "AAMDIPEiZIAAAAABaMuDyyAAAAFliIIDfEYoAAoXxwABDRjgACV5JycnXXXXXXXXgAAAAAFBmjgV/hSKAAeigAHo" +
    "oAB6KAAeigAHooAB6KAAeigAHooAB6KAAeigAHooAB6KAAeigAHooAB6KAAejgACAfHAAEFzE+J8T5/P5/P5/P5/" +
    "P4A=",
  "base64",
);

const SIZES = [60, 40, 40, 103, 70, 85];

export const FRAMES = SIZES.map((size, index) => {
  const start = SIZES.slice(0, index).reduce((sum, one) => sum + one, 0);
  return CLIP.subarray(start, start + size);
});

export const SPS = Buffer.from("6742c00ad9047e2223011000000300100000030320f1226480", "hex");
export const PPS = Buffer.from("68cb83cb20", "hex");
