// Shows a camera as a negative on a v4l2loopback node: virtual_camera.ts DEVICE OUTPUT
import process from "node:process";
import { Camera, convert, VideoOutput } from "camring";

const [device, outputDevice] = process.argv.slice(2);

await using camera = await Camera.open({ device });
const { width, height, fps } = camera.status.mode!;
await using output = await VideoOutput.open({
  device: outputDevice,
  width,
  height,
  fps: fps || undefined,
});

const into = new Uint8Array(width * height * 3);
for await (const frame of camera.frames()) {
  const rgb = convert(frame, "RGB24", { into });
  for (let at = 0; at < into.length; at++) into[at] = 255 - into[at];
  await output.write(rgb);
}
