// Prints each QR code that comes into view: qr_codes.ts [DEVICE]
// It needs the package qr.
import process from "node:process";
import decodeQR from "qr/decode.js";
import { Camera, convert, type Image } from "camring";

/** A smaller picture is quicker to search, and a code that is held up is still large enough. */
const MAX_WIDTH = 800;

function codeIn(frame: Image): string | undefined {
  try {
    return decodeQR(convert(frame, "RGBA", { width: Math.min(MAX_WIDTH, frame.width) }));
  } catch {
    return undefined; // The frame is damaged, or the decoder has found no code.
  }
}

await using camera = await Camera.open({ device: process.argv[2] });
let last: string | undefined;
for await (const frame of camera.frames()) {
  const text = codeIn(frame);
  // Anybody can hold up a code, so its control characters must not reach the terminal.
  if (text !== undefined && text !== last) console.log(JSON.stringify(text));
  last = text ?? last;
}
