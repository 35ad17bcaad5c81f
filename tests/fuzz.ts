// `deno task fuzz [SECONDS] [SEED]`: mutates JPEGs, H.264 and RTSP at all that reads them, for
// longer than the suite.
import process from "node:process";
import * as fc from "fast-check";
import { providePackages } from "./harness/debian.ts";
import { decoderProperty } from "./support/decoder.ts";
import { validClips, videoProperty } from "./support/h264_mutation.ts";
import { mutationProperty, validJpegs } from "./support/mjpeg.ts";
import { rtspMutationProperty } from "./support/rtsp_mutation.ts";

const [seconds = 300, firstSeed = Date.now() % 2 ** 30] = process.argv.slice(2).map(Number);
const BATCH = 5000;

const missing = providePackages(["ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs"]);
if (missing.length > 0) throw new Error(`Install these first: ${missing.join(" ")}`);

const jpegs = validJpegs();
const properties = [
  mutationProperty(jpegs),
  decoderProperty(jpegs),
  videoProperty(validClips()),
  rtspMutationProperty(),
];
const end = performance.now() + 1000 * seconds;
let seed = firstSeed;
while (performance.now() < end) {
  await fc.assert(properties[seed % properties.length], { seed: seed++, numRuns: BATCH });
}
console.log(`${(seed - firstSeed) * BATCH} inputs from seed ${firstSeed}, and no failure`);
