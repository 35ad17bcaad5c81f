// The real drivers: finding their nodes, and v4l2-ctl as a second opinion.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { isInstalled } from "./packages.ts";
import { run, RUNTIME } from "./tools.ts";

const SYSFS = "/sys/class/video4linux";

/** The node with this name in sysfs, as it is now. */
export function nodeNamed(name) {
  const node = (existsSync(SYSFS) ? readdirSync(SYSFS) : [])
    .find((node) => readFileSync(`${SYSFS}/${node}/name`, "utf8").trim() === name);
  return node && `/dev/${node}`;
}

/** The nodes that the options in tests/harness/driver_guest.ts make. */
export const NODES = {
  single: nodeNamed("vivid-000-vid-cap"),
  metadata: nodeNamed("vivid-000-meta-cap"),
  multi: nodeNamed("vivid-001-vid-cap"),
  output: nodeNamed("vivid-001-vid-out"),
  loopback: nodeNamed("camring-0"),
  exclusive: nodeNamed("camring-1"),
  /** Not a node: whether this is a throwaway machine, whose drivers and /dev may be changed. */
  guest: process.env.CAMRING_GUEST,
};

/** Whether to run the long forms, as `deno task soak` does. */
export const LONG = Boolean(process.env.CAMRING_LONG);

/**
 * Emulated, Deno is much slower than Bun. So in a guest, the short form leaves some tests to Bun:
 * slow ones, of code that other tests run on Deno too.
 */
export const leavesSlowTests = !LONG && RUNTIME === "deno" && NODES.guest !== undefined;

/** Small and quick, as everything here may be emulated. */
export const SMALL = { width: 320, height: 180, fps: 15 };

export const v4l2ctl = (device, words) => `${run("v4l2-ctl", ["-d", device, ...words.split(" ")])}`;

const PLAIN = [
  "osd_text_mode=2,test_pattern=0,horizontal_movement=3,horizontal_flip=0,brightness=128",
  "gain_automatic=1,colorspace=2,y_cbcr_encoding=0,quantization=0,percentage_of_dropped_buffers=0",
  "hue=0,wrap_sequence_number=0,wrap_timestamp=0",
].join();

/** Puts a vivid camera back to still colour bars, with no text, on its webcam input. */
export function resetVivid(device) {
  // Each input has its own brightness, and one call would set that of the input that it leaves.
  v4l2ctl(device, "-i 0");
  v4l2ctl(device, `-c ${PLAIN}`);
}

/** A test that needs these of {@linkcode NODES}. Each vivid camera among them starts out plain. */
export function driverTest(needs, name, body) {
  const names = needs.split(" ");
  const skip = !names.every((one) => NODES[one]) || !isInstalled("v4l-utils");
  test(name, { skip }, async () => {
    for (const one of ["single", "multi"]) if (names.includes(one)) resetVivid(NODES[one]);
    await body();
  });
}

driverTest.slow = leavesSlowTests ? () => {} : driverTest;

/** Frames of `camera`, each kept for the turn of the loop, until `enough` says so. */
export async function readUntil(camera, what, enough, seconds = 60) {
  let count = 0;
  for await (const frame of camera.frames({ signal: AbortSignal.timeout(1000 * seconds) })) {
    if (await enough(frame, ++count)) return;
  }
  throw new Error(`Waited in vain for ${what}; the camera is ${JSON.stringify(camera.status)}`);
}

export const skipFrames = (camera, wanted) =>
  readUntil(camera, `${wanted} frames`, (_, count) => count >= wanted);
