// Cameras that replay_camera.c stands in for.
import {
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import process from "node:process";
import { ERRNO } from "../../ffi/errno.ts";
import { VIDIOC } from "../../ffi/v4l2.ts";
import { LAYOUTS, toYuv, writePixels } from "./oracle.ts";
import { BARS } from "./pictures.ts";
import { noise, ROOT, run, scratchFolder } from "./tools.ts";

/** Compiles one of the C files here for `LD_PRELOAD`, and gives its path. */
export function preloadLibrary(name, ...libraries) {
  const source = `${ROOT}tests/support/${name}.c`, built = `${ROOT}.cache/${name}.so`;
  if (!existsSync(built) || statSync(built).mtimeMs < statSync(source).mtimeMs) {
    mkdirSync(`${ROOT}.cache`, { recursive: true });
    const draft = `${built}.${process.pid}`;
    run("gcc", ["-O2", "-Wall", "-Werror", "-shared", "-fPIC", "-o", draft, source, ...libraries]);
    renameSync(draft, built);
  }
  return built;
}

/** A folder of cameras. Programs that are started with its `env` see them. */
export function replayFolder() {
  const folder = scratchFolder();
  let files = 0;
  return {
    ...folder,
    env: { LD_PRELOAD: preloadLibrary("replay_camera"), REPLAY_FOLDER: folder.path },
    /** Plugs in a camera. `frames` are bytes; the other settings are those of replay_camera.c. */
    camera({ frames, ...settings }, name = "video0") {
      const path = folder.file(name);
      settings.frames = frames.map((bytes) => {
        writeFileSync(folder.file(`frame${++files}`), bytes);
        return folder.file(`frame${files}`);
      }).join(":");
      const set = (changes = {}) => {
        const lines = Object.entries({ ...settings, ...changes }).map((pair) => pair.join("="));
        writeFileSync(folder.file("draft"), `${lines.join("\n")}\n`);
        renameSync(folder.file("draft"), path);
      };
      set();
      return { path, set, unplug: () => rmSync(path) };
    },
    /** Adds a hardware encoder, with the settings of replay_encoder.c. */
    encoder(settings = {}, name = "encoder0") {
      const library = preloadLibrary("replay_encoder", "-lx264", "-l:libturbojpeg.so.0");
      if (!this.env.LD_PRELOAD.includes(library)) this.env.LD_PRELOAD += ` ${library}`;
      writeFileSync(
        folder.file(name),
        Object.entries(settings).map((pair) => `${pair.join("=")}\n`).join(""),
      );
      return folder.file(name);
    },
    /** The two numbers of each event of this name that the encoders have logged. */
    encoderEvents(name) {
      if (!existsSync(folder.file("log"))) return [];
      const lines = readFileSync(folder.file("log"), "utf8").split("\n").map((line) =>
        line.split(" ")
      );
      return lines.filter(([event]) => event === name).map(([, ...numbers]) => numbers.map(Number));
    },
  };
}

/** The settings of a camera that sends these JPEGs in turn. */
export const mjpegCamera = (...frames) => ({
  format: "MJPG",
  width: 96,
  height: 64,
  fps: 100,
  frames,
});

/** The settings of a camera whose frames take all the bits that an encoder may spend. */
export const noiseCamera = () => ({
  format: "YUYV",
  width: 320,
  height: 240,
  stride: 640,
  fps: 30,
  frames: [1, 2, 3].map((seed) => noise(2 * 320 * 240, seed)),
});

/** The settings that make an ioctl fail. */
export const failing = (name, code) => ({
  live: 1,
  fail: `${VIDIOC[name].request}:${ERRNO[code]}`,
});

/** The settings of a camera that shows the 75% colour bars in a YUV format. */
export function barsCamera(format, { width = 320, height = 240, padding = 0, color } = {}) {
  const stride = LAYOUTS[format].stride(width) + padding;
  const bars = BARS.map((bar) =>
    toYuv(bar, color ?? { matrix: "601", range: "limited" }).map(Math.round)
  );
  const layout = { format, width, height, stride };
  return { ...layout, frames: [writePixels((x) => bars[Math.floor(8 * x / width)], layout)] };
}
