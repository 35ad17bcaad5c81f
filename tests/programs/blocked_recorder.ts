// Blocks the event loop under a clip: blocked_recorder.ts DEVICE FILE MILLISECONDS MAX_BYTES
import { appendFileSync } from "node:fs";
import process from "node:process";
import { Camera, Recorder } from "../../mod.ts";

const [device, path, blockMs, maxBytes] = process.argv.slice(2);
await using camera = await Camera.open({ device });
using recorder = new Recorder(camera, {
  before: 0,
  maxBytes: Number(maxBytes),
  h264: { bitrate: 20_000, gop: 5 },
});
const stop = new AbortController();
let error = "";
try {
  for await (const chunk of recorder.clip({ signal: stop.signal })) {
    appendFileSync(path, chunk);
    if (stop.signal.aborted) continue;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(blockMs));
    stop.abort();
  }
} catch ({ message }) {
  error = message;
}
console.log(JSON.stringify({ error }));
