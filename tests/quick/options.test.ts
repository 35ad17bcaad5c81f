// An option that is unknown, or has the wrong type, stops its call.
import assert from "node:assert/strict";
import { test } from "node:test";
import { previewApp } from "../../lib/server/mod.ts";
import { Camera, convert, crop, Device, encodedFrames, encodeJpeg, Recorder } from "../../mod.ts";
import { textPatch, toTensor, VideoOutput, wrapImage } from "../../mod.ts";

const SMALL = { device: "pattern", width: 64, height: 48 };
const PIXELS = { format: "RGBA", width: 8, height: 8 };
const BOX = { x: 0, y: 0, width: 4, height: 4 };
const image = wrapImage(new Uint8Array(256), PIXELS);

/** Each public call that takes options, with options of its own in place of the usual ones. */
const callsOn = (camera) => ({
  "Camera.open": (options) => Camera.open({ ...SMALL, ...options }).then((one) => one.close()),
  "configure": (options) => camera.configure(options),
  "frames": (options) => camera.frames(options),
  "nextFrame": (options) => camera.nextFrame(options),
  "ring.nextFrame": (options) => camera.ring.nextFrame(options),
  "events": (options) => camera.events(options),
  "setOverlay": (options) => camera.setOverlay([{ image, x: 0, y: 0, ...options }]),
  "encodedFrames": (options) => encodedFrames(camera, options).next(),
  "Recorder": (options) => new Recorder(camera, options).close(),
  "clip"(options) {
    using recorder = new Recorder(camera);
    recorder.clip(options);
  },
  "previewApp": (options) => previewApp(camera, options),
  "VideoOutput": (options) => VideoOutput.open({ ...SMALL, device: "/dev/null", ...options }),
  "convert": (options) => convert(image, "GREY", options),
  "toTensor": (options) => toTensor(image, { width: 2, height: 2, ...options }),
  "encodeJpeg": (options) => encodeJpeg(image, options),
  "crop": (options) => crop(image, { ...BOX, ...options }),
  "wrapImage": (options) => wrapImage(new Uint8Array(256), { ...PIXELS, ...options }),
  "textPatch": (options) => textPatch("a", options),
});

const assertRefused = (call, message, what) =>
  assert.rejects(Promise.try(call), { name: "TypeError", message }, what);

test("every call refuses an option that it does not know", async () => {
  await using camera = await Camera.open(SMALL);
  for (const [name, call] of Object.entries(callsOn(camera))) {
    await assertRefused(() => call({ nonsense: 1 }), /has no option "nonsense"/, name);
  }
});

test("the refusal names the option that was meant, also inside another", async () => {
  await using camera = await Camera.open(SMALL);
  const calls = callsOn(camera);
  for (
    const [name, options, message] of [
      ["previewApp", { user: "me", password: "secret" }, /"user".*no login.*basicAuth/],
      ["previewApp", { webrtc: { port: 5 } }, /^"webrtc" has no option "port".*"ports"/],
      ["previewApp", { h264: { bitRate: 900 } }, /^"h264" has no option "bitRate".*"bitrate"/],
      ["Camera.open", { frameRate: 5 }, /mean "fps"/],
      ["Camera.open", { awaitsCamera: true }, /no option "awaitsCamera"/],
      ["Camera.open", { color: { rang: "full" } }, /mean "range"/],
      ["nextFrame", { setled: true }, /mean "settled"/],
      ["encodedFrames", { height: 24 }, /keeps its shape/],
      ["Recorder", { crop: { ...BOX, left: 1 } }, /no option "left".*mean "x"/],
      ["convert", { rotation: 90 }, /mean "rotate"/],
      ["wrapImage", { labels: { aspect: [1, 2] } }, /^"labels" has no option "aspect"/],
      ["setOverlay", { opacity: 0.5 }, /alpha/],
    ]
  ) await assertRefused(() => calls[name](options), message, name);
});

test("a value of the wrong type is refused, and undefined is no value", async () => {
  await using camera = await Camera.open(SMALL);
  const calls = callsOn(camera);
  for (
    const [name, options, message] of [
      ["previewApp", { allowControl: "false" }, /"false". Use true or false, with no quotes/],
      ["previewApp", { webrtc: "no" }, /"webrtc" cannot be "no"/],
      ["previewApp", { webrtc: { ports: ["1", "2"] } }, /Use \[first, last\]/],
      ["previewApp", { allowHost: true }, /"allowHost" cannot be true/],
      ["previewApp", { onError: "log" }, /Use a function/],
      ["Camera.open", { wait: "false" }, /"wait" cannot be/],
      ["Camera.open", { alwaysOn: 1 }, /"alwaysOn" cannot be 1/],
      ["Camera.open", { width: "64" }, /Use a number, with no quotes/],
      ["Camera.open", { controls: new Map() }, /this Map. Use an object/],
      ["Camera.open", { color: "709" }, /Use an object, such as { matrix }/],
      ["configure", { fps: "5" }, /"fps" cannot be "5"/],
      ["frames", { signal: new AbortController() }, /Use an AbortSignal/],
      ["nextFrame", { settled: "false" }, /"settled" cannot be/],
      ["events", { types: "status" }, /Use an array of any of "status"/],
      ["events", { types: ["state"] }, /Use an array of any of "status"/],
      ["encodedFrames", { h264: { gop: "30" } }, /"gop" cannot be "30"/],
      ["Recorder", { before: null }, /"before" cannot be null/],
      ["clip", { signal: 5000 }, /Use an AbortSignal/],
      ["convert", { rotate: "90" }, /"rotate" cannot be "90"/],
      ["convert", { into: null }, /"into" gets bytes/],
      ["toTensor", { mean: "0.5" }, /one number, or three/],
      ["encodeJpeg", { levels: "0:100" }, /Use "auto", or \[low, high\]/],
      ["crop", { x: "2" }, /"x" cannot be "2"/],
      ["textPatch", { x: "9" }, /"x" cannot be "9"/],
    ]
  ) await assertRefused(() => calls[name](options), message, `${name} ${Object.keys(options)}`);

  await assertRefused(
    () => encodeJpeg(image, 90),
    /takes an object of options, such as { quality }/,
  );
  await assertRefused(() => camera.frames(AbortSignal.abort()), /such as { signal }/);
  await assertRefused(() => Camera.open("/dev/video0"), /such as { device }/);
  await assertRefused(() => Device.open({ device: "pattern" }), /Use a path/);
  await assertRefused(() => camera.setControls("hue=5"), /Use an object/);
  await assertRefused(() => previewApp({ door: Promise.resolve(camera) }), /"door".*Promise/);
  assert.equal(convert(image, "GREY", { rotate: undefined }).width, 8);
});

test("a frame or a camera's mode serves as a layout", async () => {
  await using camera = await Camera.open(SMALL);
  using frame = await camera.nextFrame();
  for (const layout of [frame, camera.status.mode]) {
    assert.deepEqual(wrapImage(frame.planes[0].data, layout).planes, frame.planes);
  }
});
