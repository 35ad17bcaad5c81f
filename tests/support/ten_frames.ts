// A source of ten grey frames, each known by its level.
import { Buffer } from "node:buffer";
import { Camera, convert, encodeJpeg, wrapImage } from "../../mod.ts";
import { sleep, until } from "./tools.ts";

export const GREY = { format: "GREY", width: 32, height: 16 };
export const grey = (level) => wrapImage(new Uint8Array(512).fill(level), GREY);
export const LEVELS = [10, 30, 50, 70, 90, 110, 130, 150, 170, 190];
export const levelOf = (image) => convert(image, "GREY", { width: 1, height: 1 }).data[0];
export const jpegs = () => LEVELS.map((level) => encodeJpeg(grey(level), { quality: 100 }));
export const inState = (camera, state) => until(state, () => camera.status.state === state);

/** The options of each kind of source. */
export const TEN_FRAMES = {
  "an array of images": () => ({ source: () => LEVELS.map(grey) }),
  "a generator of JPEG images": () => ({
    async *source() {
      for (const jpeg of jpegs()) yield wrapImage(jpeg, { ...GREY, format: "MJPEG" });
    },
  }),
  "one chunk of JPEGs": () => ({ source: () => Promise.resolve([Buffer.concat(jpegs())]) }),
  "raw bytes in odd chunks": () => {
    const all = Buffer.concat(LEVELS.map((level) => grey(level).planes[0].data));
    return {
      source: () => [all.subarray(0, 7), all.subarray(7, 1900), all.subarray(1900)],
      ...GREY,
    };
  },
  "a stream": () => ({ stream: new Blob(jpegs()).stream() }),
};

export async function levelsOf(frames, pauseMs = 0) {
  const levels = [];
  for await (const frame of frames) {
    await sleep(pauseMs);
    levels.push(levelOf(frame));
  }
  return levels;
}

export const tenFrames = (more) =>
  Camera.open({ source: () => LEVELS.map(grey), lossless: true, ...more });
