// What users may rely on. Add to these lists freely; a removal or a change is a break.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { COMMANDS, FLAGS } from "../../lib/cli/flag_table.ts";
import * as pixel from "../../lib/pixel/mod.ts";
import * as server from "../../lib/server/mod.ts";
import * as library from "../../mod.ts";
import { get } from "../support/http.ts";
import { preview } from "../support/preview.ts";
import { ROOT } from "../support/tools.ts";

const assertWords = (actual, expected) =>
  assert.deepEqual([...new Set(actual)].sort(), expected.trim().split(/\s+/).sort());

function membersOf(type) {
  const names = Object.getOwnPropertyNames(type).filter((name) => typeof type[name] === "function");
  for (let at = type.prototype; at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    names.push(...Object.getOwnPropertyNames(at));
  }
  return names.filter((name) => name !== "constructor");
}

test("the exports", () => {
  assertWords(
    Object.keys(library),
    "Camera Device DeviceError FrameRing VideoOutput convert crop encodeJpeg listDevices wrapImage" +
      " encodedFrames toTensor textPatch Recorder DamagedJpegError",
  );
  assertWords(Object.keys(pixel), "convert crop wrapImage toTensor");
  assertWords(Object.keys(server), "previewApp");
  const device = "open close describe controls setControls events";
  assertWords(membersOf(library.Device), device);
  assertWords(
    membersOf(library.Camera),
    `${device} status stats frames nextFrame configure setOverlay`,
  );
  assertWords(membersOf(library.FrameRing), "attach frames nextFrame");
  assertWords(membersOf(library.Recorder), "clip close");
  assertWords(membersOf(library.VideoOutput), "open write close");

  const typesOf = (file) =>
    [...readFileSync(ROOT + file, "utf8").matchAll(/^export (type )?{([^}]+)}/gm)]
      .flatMap(([, all, names]) => names.split(",").filter((name) => all || /type /.test(name)))
      .map((name) => name.replace("type ", "").trim()).filter(Boolean);
  const pictures =
    "Color ConvertedImage ConvertOptions Geometry Image ImageLayout Plane Rectangle" +
    " Levels Bytes ColorMatrix ColorRange Fit Rgb Tensor TensorData TensorOptions TransformOptions" +
    " ImageLabels PixelAspect";
  assertWords(typesOf("lib/pixel/mod.ts"), pictures);
  assertWords(typesOf("lib/server/mod.ts"), "PreviewOptions WebRtcOptions PictureOptions");
  assertWords(
    typesOf("mod.ts"),
    `${pictures} CameraEvent CameraOptions CameraState CameraStats CameraStatus CaptureMode
    CaptureSettings Control ControlValue ControlValues DeviceEvent DeviceInfo DeviceListing
    EncodeJpegOptions EventOptions FormatInfo Frame FrameRates FrameSize InputInfo RingHandle
    VideoOutputOptions WaitOptions EncodedFrame EncodedFramesOptions H264Options
    Controllable ControlType DeviceErrorDetails DeviceIdentity DeviceKind IoMethod MenuItem Patch
    SourceFrames TextPatchOptions ClipOptions RecorderOptions NextFrameOptions PictureOptions`,
  );
});

test("the commands and flags", () => {
  assertWords(Object.keys(COMMANDS), "serve list info controls snapshot convert record");
  assertWords(
    Object.entries(FLAGS).filter(([, { lacks }]) => !lacks)
      .map(([name, { short, value }]) => `${short ? `${short}|` : ""}${name}${value ? "=" : ""}`),
    `d|device= camera= r|resolution= m|format= f|desired-fps= i|input= a|tv-standard= control=
    b|buffers= I|io-method= device-timeout= always-on o|output= skip= from= size= stride= to= frame=
    q|quality= flip= rotate= matrix= range= c|encoder= w|workers= s|host= p|port= user= passwd=
    passwd-file= tls-cert= tls-key= allow-origin= allow-control max-viewers= json h|help v|version
    U|unix= D|unix-rm M|unix-mode= static= e|drop-same-frames= instance-id= log-level= perf verbose
    debug image-default brightness= contrast= saturation= hue= gamma= sharpness=
    backlight-compensation= white-balance= gain= color-effect= flip-vertical= flip-horizontal=
    t|dv-timings n|persistent l|slowdown tcp-nodelay no-log-colors z|min-frame-size=
    device-error-delay= server-timeout= idle-timeout= T|allow-truncated-frames allow-host=
    crop= levels= m2m-device= h264-bitrate= h264-gop= h264-encoder= h264-m2m-device=
    webrtc webrtc-host= webrtc-ports= camera-flags= format-swap-rgb k|blank= R|fake-resolution=
    S|systemd exit-on-no-clients= exit-on-parent-death notify-parent features process-name-prefix=
    force-log-colors gpio-device= gpio-consumer-prefix= K|last-as-blank= g|glitched-resolutions=
    text= rtsp rtsp-port= duration= overwrite exit-on-device-error h264-boost webrtc-announce=`,
  );
});

test("the routes, the fields of the state, and the metrics", async () => {
  await using running = await preview({ device: "pattern", width: 64, height: 48 });
  const routes =
    `GET:/* GET:/stream GET:/snapshot GET:/state GET:/device GET:/controls PUT:/controls
    PUT:/mode GET:/metrics GET:/healthz GET:/video.mp4 GET:/video.h264`;
  assertWords(
    server.previewApp({ a: running.camera }).routes.map(({ method, path }) => `${method}:${path}`),
    `${routes} ${routes.replaceAll(":", ":/cameras/a")}`,
  );
  assertWords(
    (await get(`${running.url}state`)).text.match(/\w+(?=":)/g),
    `ok result instance_id encoder type quality name source resolution width height online
    desired_fps captured_fps state reason device mode format fps color matrix range frames captured
    dropped corrupt missed restarts stream queued_fps clients clients_stat bits_per_second skipped
    allow_control cameras h264 bitrate gop`,
  );
  assertWords(
    (await get(`${running.url}metrics`)).text.match(/(?<=^camring_)\w+/gm),
    `up camera_info width_pixels height_pixels frames_captured_total frames_dropped_total
    frames_corrupt_total frames_missed_total frames_encoded_total frames_skipped_total restarts_total
    viewers sent_bytes_total snapshots_total h264_info h264_viewers h264_bytes_per_second
    h264_sent_bytes_total h264_frames_skipped_total`,
  );
});

test("the routes of WebRTC", async () => {
  await using running = await preview({ device: "pattern", width: 64, height: 48 });
  assertWords(
    server.previewApp(running.camera, { webrtc: true }).routes
      .filter(({ path }) => path.startsWith("/w")).map(({ method, path }) => `${method}:${path}`),
    "POST:/webrtc POST:/whep OPTIONS:/whep PATCH:/whep/:id DELETE:/whep/:id",
  );
});
