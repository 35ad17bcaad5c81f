// What tests/programs/own_program.ts must do, however it was built.
import assert from "node:assert/strict";
import { finish } from "./cli.ts";
import { assertBars, djpeg } from "./pictures.ts";
import { CACHE, ROOT } from "./tools.ts";

export const OWN_PROGRAM = `${ROOT}tests/programs/own_program.ts`;

/** The program as one binary, which is built ahead for the guest. */
export const OWN_BINARY = `${CACHE}/own_program`;

/** Runs it on a device, with words such as "video", and gives what it found. */
export async function assertOwnProgram(command, words, options, assertPicture = assertBars) {
  const { status, stdout, stderr } = await finish([...command, ...words.split(" ")], options);
  assert.deepEqual([status, stderr], [0, ""]);
  const found = JSON.parse(stdout);
  assert.deepEqual(found.heads, ["--boundarydonotcross", ...Array(3).fill("Content-Type: image/")]);
  assertPicture(djpeg(Uint8Array.from(found.jpeg)));
  assert.ok(found.hasPage);
  if (words.split(" ").includes("video")) assert.deepEqual(found.h264, [0, 0, 0, 1, 0x67]);
  return found;
}
