// Has vicodec import a frame of a camera module three times, and saves the raw and the coded frames.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { dmabufLayoutOf } from "../../lib/v4l2/m2m_input.ts";
import { Camera } from "../../mod.ts";
import { holdings } from "../support/process_stats.ts";
import { encodeFwht } from "../support/vicodec.ts";

const [device, rawPath, codedPath] = process.argv.slice(2);
await using camera = await Camera.open({ device: "module", width: 648, height: 360, timeout: 60 });
using frame = await camera.nextFrame();
const { format, width, height, color, importable } = frame;
writeFileSync(rawPath, Buffer.concat(Array(3).fill(frame.planes[0].data.slice())));
const options = { width, height, color, dmabufLayout: dmabufLayoutOf(frame, importable) };
let encoderMappings;
const coded = encodeFwht(device, options, [0, 1, 2], (encoder, _, time) => {
  assert.ok(encoder.isImporting);
  encoder.submitDmabuf(importable, time);
  encoderMappings = holdings().maps.filter((line) => line.endsWith(device)).length;
});
writeFileSync(codedPath, coded);
console.log(JSON.stringify({ format, width, height, encoderMappings }));
