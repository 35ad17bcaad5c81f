// Reads an MJPEG camera over HTTP, and reconnects whenever it drops: network_camera.ts URL
import process from "node:process";
import { Camera, convert, DamagedJpegError } from "camring";

const url = process.argv[2];
await using camera = await Camera.open({ source: (signal) => fetch(url, { signal }) });

(async () => {
  for await (const { status } of camera.events({ types: ["status"] })) {
    console.error(status.state, status.reason);
  }
})();

// This loop waits through every fault.
for await (const frame of camera.frames()) {
  try {
    const [brightness] = convert(frame, "GREY", { width: 1, height: 1 }).data;
    console.log(
      `Frame ${frame.sequence}: ${frame.width}x${frame.height}, brightness ${brightness}`,
    );
  } catch (error) {
    if (!(error instanceof DamagedJpegError)) throw error;
  }
}
