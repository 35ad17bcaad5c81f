import { setTimeout as delay } from "node:timers/promises";
import type { Camera } from "../camera/camera.ts";
import { chooseEncoder } from "../codecs/jpeg/choice.ts";
import type { Feed } from "../outputs/feed.ts";
import type { WebRtcOptions } from "../outputs/options.ts";
import { isFault } from "../ring/status.ts";
import { PATTERN } from "../sources/defaults.ts";
import { isLoopback } from "../util/host.ts";
import { logCamera } from "./camera_log.ts";
import type { Flags } from "./flags.ts";
import { Lifetime } from "./lifetime.ts";
import { openSite, serverFlags } from "./open_site.ts";
import { setPictureControls } from "./picture_controls.ts";
import type { ServedCamera } from "./served_cameras.ts";
import { log } from "./terminal.ts";

/** How long stopping waits for cameras, one of which may be stuck in its driver. */
const STOP_MS = 600;

const ENCODER_NAMES = {
  turbo: "libjpeg-turbo",
  builtin: "the built-in encoder",
  m2m: "the hardware encoder, where that works",
};

/** `camring serve`: runs until it is told to stop. */
export async function run(flags: Flags): Promise<void> {
  const settings = serverFlags(flags);
  const { configs, address, login, webrtc, rtsp, allowControl, maxViewers } = settings;
  const verbose = (flags.integer("log-level", 0, 3) ?? 0) > 0 ||
    flags.has("perf") || flags.has("verbose") || flags.has("debug");
  const lifetime = new Lifetime(flags);

  const ready = await Promise.race([
    lifetime.stopped,
    Promise.all([
      openSite(settings, lifetime.onRequest),
      import("../server/listen/listen.ts"),
      import("../outputs/feed.ts"),
    ]),
  ]);
  if (!ready) return;
  const [{ app, feeds }, { listen }, { countFreeSlots }] = ready;
  const cameras = feeds.map(({ camera }) => camera);
  const rtspUrl = rtsp && await (await import("../outputs/rtsp/server.ts")).listenRtsp({
    ...rtsp,
    feeds,
    login,
    freeViewerSlots: () => countFreeSlots(feeds, maxViewers),
    onRequest: lifetime.onRequest,
  });
  const listener = await listen(app, address);

  configs.forEach((config, at) => {
    logCamera(cameras[at], config.label, config.capture, config.preview, verbose);
    setWhenPresent(cameras[at], config);
  });
  logEncoders(configs);
  if ("host" in address && !isLoopback(address.host) && !login) {
    const can = allowControl ? "watch and change the camera" : "watch";
    log(`warning: anyone who can reach ${address.host} can ${can}. Set --user and --passwd-file`);
  }
  if (webrtc && isLoopback(webrtc.host)) {
    log("WebRTC is for this machine alone. Behind a proxy, add --webrtc-host 0.0.0.0");
  }
  if (rtsp && "tls" in address) log("warning: RTSP is not encrypted, though HTTP is");
  if (rtspUrl) log(`RTSP is at ${rtspUrl}`);
  log(`listening on ${listener.url}`);
  lifetime.begin(cameras, () => feeds.some(({ viewers }) => viewers.size > 0));

  const endStates = flags.has("exit-on-device-error") ? ["closed", "lost", "failing"] : ["closed"];
  const endings = cameras.map((camera) => reasonWhenIn(camera, endStates));
  const ending = await Promise.race([lifetime.stopped, ...endings]);
  lifetime.end();
  listener.cleanUp();
  // A recorder must get the last frames of a pipe, so then the cameras end their readers.
  if (!ending) feeds.forEach(endViewers);
  await Promise.race([
    delay(STOP_MS),
    Promise.all([...cameras.map((camera) => camera.close()), goodbyesSent(feeds, webrtc)]),
  ]);
  // The supervisor must restart everything, including the program that wrote the input, or
  // libcamera.
  if (ending) throw new Error(ending);
}

/** Waits until a camera is in one of these states, and returns why. */
async function reasonWhenIn(camera: Camera, states: readonly string[]): Promise<string> {
  const events = camera.events({ types: ["status"] });
  let { status } = camera;
  while (!states.includes(status.state)) {
    const { value } = await events.next();
    status = value?.type === "status" ? value.status : camera.status;
  }
  return status.reason;
}

function endViewers({ viewers }: Feed): void {
  for (const reader of viewers.keys()) reader.end();
}

/** Waits until each viewer of H.264 has its last frames and has been told of the end. */
async function goodbyesSent(feeds: readonly Feed[], webrtc?: WebRtcOptions): Promise<void> {
  while (feeds.some((feed) => feed.watching("h264").length > 0)) {
    await delay(10);
  }
  if (webrtc) await (await import("../outputs/rtp/udp.ts")).closingPortsFlushed();
}

function logEncoders(configs: readonly ServedCamera[]): void {
  const names = configs.map(({ preview: { encoder } }) =>
    ENCODER_NAMES[encoder === "m2m" ? encoder : chooseEncoder(encoder)]
  );
  if (new Set(names).size === 1) return log(`raw frames are encoded by ${names[0]}`);
  configs.forEach(({ label }, at) => log(`${label}raw frames are encoded by ${names[at]}`));
}

async function setWhenPresent(camera: Camera, config: ServedCamera): Promise<void> {
  const { capture: { device }, controls, label } = config;
  const isOffline = ({ status } = camera) =>
    isFault(status.state) || (status.device === PATTERN && device !== PATTERN);
  if (isOffline()) {
    for await (const _ of camera.events({ types: ["status"] })) if (!isOffline()) break;
  }
  const warn = (message: string) => log(`${label}warning: ${message}`);
  await setPictureControls(camera, controls, warn).catch(({ message }) => warn(message));
}
