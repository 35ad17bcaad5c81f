import { Buffer } from "node:buffer";
import { resolveH264Options } from "../../lib/codecs/options.ts";
import { createEncoder } from "../../lib/codecs/h264/track_encoder.ts";
import { FORMATS } from "../../lib/pixel/formats.ts";
import { wrapImage } from "../../mod.ts";
import { LAYOUTS, readPixels, toYuv } from "../support/oracle.ts";
import { assertWithin, rawOutput } from "../support/pictures.ts";
import { ffmpeg, noise, testWith } from "../support/tools.ts";

const WIDTH = 32, HEIGHT = 16, LIMITED = { matrix: "601", range: "limited" };

testWith("ffmpeg", "libx264-dev")("every raw format keeps its luma, upside down too", async () => {
  // So many bits for so few pixels lose next to nothing.
  const encoder = createEncoder(resolveH264Options({ bitrate: 20_000, encoder: "x264" }));
  const cases = [];
  try {
    for (const { fourcc: format, model } of FORMATS.filter(({ fourcc }) => fourcc in LAYOUTS)) {
      const stride = LAYOUTS[format].stride(WIDTH),
        layout = { format, width: WIDTH, height: HEIGHT, stride };
      const data = noise(LAYOUTS[format].size(stride, HEIGHT), cases.length + 1);
      const image = wrapImage(data, { ...layout, color: model === "yuv" ? LIMITED : undefined });
      const luma = readPixels(data, layout).map((samples) => {
        if (model === "yuv") return samples[0];
        return toYuv(model === "rgb" ? samples : Array(3).fill(samples[0]), LIMITED)[0];
      });
      for (const rotate of [0, 180]) {
        const input = { image, transform: { rotate }, time: 1000 * cases.length / 30 };
        const coded = await encoder.encode(input, { statedFps: 30, measuredFps: 30, key: true });
        cases.push({
          name: `${format} at ${rotate}`,
          coded,
          luma: rotate ? luma.toReversed() : luma,
        });
      }
    }
  } finally {
    encoder.close();
  }
  const stream = Buffer.concat(cases.map(({ coded }) => coded.data));
  const decoded = ffmpeg(["-f", "h264", "-i", "-", ...rawOutput("yuv420p")], stream);
  cases.forEach(({ name, luma }, at) => {
    const start = 1.5 * luma.length * at;
    assertWithin(decoded.subarray(start, start + luma.length), luma, 4, name);
  });
});
