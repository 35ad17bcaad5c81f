// A user's program, which has use for each of camring's workers. It is built into one file.
import { Camera, convert, encodedFrames, type Frame } from "camring";
import { previewApp } from "camring/server";

const [device, ...more] = (globalThis as { process?: { argv: string[] } }).process!.argv.slice(2);
const camera = await Camera.open({ device, width: 320, height: 180, fps: 15 });
const frame: Frame = await camera.nextFrame();
// @ts-expect-error: the types are real, not any.
const _: string = convert(frame, "RGBA").width;
frame.release();

const app = previewApp(camera, { webrtc: true }), text = new TextDecoder();
const parts = (await app.request("/stream")).body!.getReader(), heads: string[] = [];
while (heads.length < 4) heads.push(text.decode((await parts.read()).value!.slice(0, 20)));
let jpeg: number[] = [], count = 0;
for await (const { data } of encodedFrames(camera)) {
  jpeg = [...data];
  if (++count === 3) break;
}
const video = more.includes("video") && await app.request("/video.h264");
const h264 = video ? [...(await video.body!.getReader().read()).value!.slice(0, 5)] : [];
const page = await (await app.request("/")).text();
const offer = more.includes("webrtc") &&
  await (await app.request("/webrtc", { method: "POST", body: '{"type":"request"}' })).json();
await camera.close();
console.log(JSON.stringify({ heads, jpeg, h264, hasPage: page.includes("showControls"), offer }));
