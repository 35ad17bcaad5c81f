import process from "node:process";
import { DeviceError } from "../../ffi/error.ts";
import { Camera } from "../camera/camera.ts";
import { PATTERN, PIPE } from "../capture/defaults.ts";
import { isFault } from "../capture/states.ts";
import type { CameraOptions } from "../capture/types.ts";
import { chooseEncoder } from "../jpeg/choice.ts";
import { MAX_WORKERS } from "../jpeg/pool.ts";
import { isH264, isJpeg } from "../pixel/formats.ts";
import { checkCameraName, type PreviewOptions } from "../server/options.ts";
import { H264_ENCODERS, MAX_BITRATE, MAX_GOP, MIN_BITRATE } from "../stream/h264_options.ts";
import { logCamera } from "./camera_log.ts";
import type { FlagName } from "./flag_table.ts";
import { asUsage, type Flags, pairsOf } from "./flags.ts";
import { type PictureControl, pictureControlFlags } from "./picture_controls.ts";
import { setPictureControls } from "./picture_controls.ts";
import { addressFlags, hostFlags, loginFlags, originFlags, webRtcFlags } from "./server_flags.ts";
import { asksForHardware, cameraFlags, pictureFlags } from "./shared_flags.ts";
import { log, UsageError } from "./terminal.ts";

/** How long stopping waits for cameras, one of which may be stuck in its driver. */
const STOP_MS = 600;

const ENCODER_NAMES = {
  turbo: "libjpeg-turbo",
  builtin: "the built-in encoder",
  m2m: "the hardware encoder, where that works",
};

/** `camring serve`: runs until it is told to stop. */
export async function run(flags: Flags): Promise<void> {
  flags.allowPositionals(0);
  const devices = deviceFlags(flags), asked = devices.map(([, path]) => cameraFlags(flags, path));
  const preview = previewFlags(flags), pictureControls = pictureControlFlags(flags);
  const address = addressFlags(flags), login = loginFlags(flags), allowOrigins = originFlags(flags);
  const allowHosts = hostFlags(flags), webrtc = preview.webrtc = webRtcFlags(flags, address);
  const verbose = (flags.integer("log-level", 0, 3) ?? 0) > 0 ||
    flags.has("perf") || flags.has("verbose") || flags.has("debug");

  const stopped = new Promise<void>((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => resolve());
  });
  // Hono loads while the cameras' workers start.
  const ready = await Promise.race([
    stopped,
    Promise.all([
      Promise.all(asked.map((options) => openCamera({ ...options, wait: true }))),
      import("../server/app.ts"),
      import("../server/site.ts"),
      import("../server/host_guard.ts"),
      import("../server/listen.ts"),
      webrtc && import("../webrtc/peer.ts").then(({ checkWebRtc }) => checkWebRtc(webrtc)),
    ]),
  ]);
  if (!ready) return;
  const [cameras, { previewApp }, { site }, { isLoopback }, { listen }] = ready;

  const cameraNames = devices.map(([name]) => name);
  const loopback = "host" in address && isLoopback(address.host);
  const app = await site(
    previewApp(new Map(cameras.map((camera, at) => [cameraNames[at], camera])), preview),
    { cameraNames, login, allowOrigins, allowHosts, loopback, staticFolder: flags.text("static") },
  );
  const listener = await listen(app, address);

  cameras.forEach((camera, at) => {
    logCamera(
      camera,
      cameras.length > 1 ? `${cameraNames[at]}: ` : "",
      asked[at],
      preview,
      verbose,
    );
    setWhenPresent(camera, pictureControls);
  });
  const { encoder } = preview;
  log(
    `raw frames are encoded by ${
      ENCODER_NAMES[encoder === "m2m" ? encoder : chooseEncoder(encoder)]
    }`,
  );
  if ("host" in address && !loopback && !login?.password) {
    const can = preview.allowControl ? "watch and change the camera" : "watch";
    log(`warning: anyone who can reach ${address.host} can ${can}. Set --user and --passwd-file`);
  }
  if (webrtc && isLoopback(webrtc.host!)) {
    log("WebRTC is for this machine alone. Behind a proxy, add --webrtc-host 0.0.0.0");
  }
  log(`listening on ${listener.url}`);

  const ending = await Promise.race([stopped, ...cameras.map(endOfInput)]);
  listener.cleanUp();
  const patience = new Promise((resolve) => setTimeout(resolve, STOP_MS));
  await Promise.race([Promise.all(cameras.map((camera) => camera.close())), patience]);
  // Whatever supervises us is to restart the program that wrote the input, too.
  if (ending) throw new Error(ending);
}

/** Waits until a camera closes by itself, and gives why. */
async function endOfInput(camera: Camera): Promise<string> {
  for await (const _ of camera.events({ types: ["status"] }));
  return camera.status.reason;
}

function deviceFlags(flags: Flags): [name: string, path?: string][] {
  const device = flags.text("device");
  if (!flags.has("camera")) return [["default", device]];
  if (device !== undefined) throw new UsageError("Give --device or --camera, not both");
  const pairs = pairsOf(flags.all("camera"), "--camera NAME=PATH");
  if (pairs.filter(([, path]) => path === PIPE).length > 1) {
    throw new UsageError("Only one camera can read standard input");
  }
  return pairs.map(([name, path], at) => {
    asUsage(() => checkCameraName(name));
    if (pairs.findIndex(([other]) => other === name) === at) return [name, path];
    throw new UsageError(`Two cameras are named ${name}. Give each a name of its own`);
  });
}

function previewFlags(flags: Flags): PreviewOptions {
  return {
    ...pictureFlags(flags),
    ...asksForHardware(flags) && { encoder: "m2m" },
    m2mDevice: pathFlag(flags, "m2m-device"),
    h264: {
      bitrate: flags.integer("h264-bitrate", MIN_BITRATE, MAX_BITRATE),
      gop: flags.integer("h264-gop", 0, MAX_GOP),
      encoder: flags.choice("h264-encoder", H264_ENCODERS),
      device: pathFlag(flags, "h264-m2m-device"),
    },
    workers: flags.integer("workers", 1, MAX_WORKERS),
    allowControl: flags.has("allow-control"),
    maxViewers: flags.integer("max-viewers", 1, 100_000),
    dropSameFrames: flags.integer("drop-same-frames", 0, 1000),
    instanceId: flags.text("instance-id"),
    onError: ({ message }) => log(`cannot encode: ${message}`),
    onWarning: (message) => log(`warning: ${message}`),
  };
}

function pathFlag(flags: Flags, name: FlagName): string | undefined {
  if (flags.text(name) === "") throw flags.refusal(name, "a path such as /dev/video11");
  return flags.text(name);
}

/** Only where no device was named does the test pattern stand in. */
async function openCamera(options: CameraOptions): Promise<Camera> {
  try {
    return await Camera.open(options);
  } catch (error) {
    if (!(error instanceof DeviceError) || error.operation !== "find") throw error;
    log(`${error.message}. Serving the test pattern for now`);
    const format = isJpeg(options.format ?? "") || isH264(options.format)
      ? undefined
      : options.format;
    return await Camera.open({ ...options, device: PATTERN, format, controls: {} });
  }
}

async function setWhenPresent(camera: Camera, wishes: readonly PictureControl[]): Promise<void> {
  if (isFault(camera.status.state)) {
    for await (const _ of camera.events({ types: ["status"] })) {
      if (!isFault(camera.status.state)) break;
    }
  }
  await setPictureControls(camera, wishes).catch(({ message }) => log(`warning: ${message}`));
}
