// The USB webcam of webcam.c, on the real uvcvideo driver.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { camringCommand, serve } from "./cli.ts";
import { leavesSlowTests } from "./drivers.ts";
import { result } from "./http.ts";
import { run, until } from "./tools.ts";

/** Gives camera `number` these words, and gives what it prints. */
export const webcam = (words, number = 0) =>
  `${run("webcam", [number, ...words.split(" ")])}`.trim();

/** The values that the camera itself has. */
export const trueValues = (...names) =>
  webcam(names.map((name) => `value=${name}`).join(" ")).split("\n").map(Number);

export const reaches = (values) =>
  until(
    JSON.stringify(values),
    () => `${trueValues(...Object.keys(values))}` === `${Object.values(values)}`,
    60,
  );

/** Has uvcvideo pass on the bad frames of cameras that are plugged in from now on. */
export const passBadFrames = (on) =>
  writeFileSync("/sys/module/uvcvideo/parameters/nodrop", `${Number(on)}`);

/** Plugs a camera in, waits until udev has named it, and gives its node. */
export function plug(words = "", number = 0) {
  const path = webcam(`${words} plug`.trim(), number);
  run("udevadm", ["settle"]);
  return path;
}

/** A test that begins and ends with no camera plugged in. */
export function webcamTest(name, body) {
  test(name, { skip: !process.env.WEBCAM_PICTURES }, async () => {
    try {
      await body();
    } finally {
      for (const number of [0, 1, 2]) webcam("mend unplug", number);
      passBadFrames(false);
    }
  });
}

webcamTest.slow = leavesSlowTests ? () => {} : webcamTest;

/** The camera's own number for a JPEG; undefined for any other picture. */
export function frameNumber(jpeg) {
  const stamp = /cam\d#(\d{6})/.exec(String.fromCharCode(...jpeg.subarray(0, 40)));
  return stamp ? Number(stamp[1]) : undefined;
}

/**
 * libcamera's thread signals a semaphore on its caller's stack after unlocking it, and hangs if the
 * caller has left by then. That takes a caller which is preempted by the thread that it wakes, as on
 * a guest's one core; under the batch policy, waking preempts nobody.
 */
export const LIBCAMERIFY = ["chrt", "--batch", "0", "libcamerify"];

export const LIBCAMERA_ENV = { LIBCAMERA_LOG_LEVELS: "*:ERROR" };

/**
 * Serves under libcamerify, which would silently leave a camera to the kernel if it did not take
 * it.
 */
export async function serveThroughLibcamera(flags, command = camringCommand()) {
  const server = await serve(flags, { command: [...LIBCAMERIFY, ...command], env: LIBCAMERA_ENV });
  try {
    await assertLibcamera(server);
    return server;
  } catch (error) {
    await server[Symbol.asyncDispose]();
    throw error;
  }
}

export async function assertLibcamera({ url, stderr }) {
  assert.equal((await result(`${url}device`)).driver, "libcamera", stderr);
}
