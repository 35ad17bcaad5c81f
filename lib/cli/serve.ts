import { setTimeout as delay } from "node:timers/promises";
import { Camera } from "../camera/camera.ts";
import { chooseEncoder } from "../codecs/jpeg/choice.ts";
import type { Feed } from "../outputs/feed.ts";
import { OUTPUTS } from "../outputs/table.ts";
import type { WebRtcOptions } from "../outputs/webrtc/options.ts";
import { isFault } from "../ring/status.ts";
import { ANY_HOST, type PreviewOptions } from "../server/options.ts";
import { PATTERN } from "../sources/defaults.ts";
import { logCamera } from "./camera_log.ts";
import type { Flags } from "./flags.ts";
import { Lifetime } from "./lifetime.ts";
import { setPictureControls } from "./picture_controls.ts";
import { rethrowWithLabel, type ServedCamera, servedCameras } from "./served_cameras.ts";
import { addressFlags, hostFlags, loginFlags, maxViewersFlag } from "./server_flags.ts";
import { originFlags, rtspFlags, staticFlag, webRtcFlags } from "./server_flags.ts";
import { withoutSensorFlips } from "./shared_flags.ts";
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
  flags.allowPositionals(0);
  const configs = servedCameras(flags);
  const address = addressFlags(flags);
  const login = loginFlags(flags);
  const allowOrigins = originFlags(flags);
  const allowHosts = hostFlags(flags);
  const staticFolder = staticFlag(flags);
  const webrtc = webRtcFlags(flags, address);
  const rtsp = rtspFlags(flags, address);
  const shared: PreviewOptions = {
    webrtc,
    // The site checks the host, for its static files too.
    allowHost: ANY_HOST,
    allowControl: flags.has("allow-control"),
    maxViewers: maxViewersFlag(flags),
    instanceId: flags.text("instance-id"),
  };
  const verbose = (flags.integer("log-level", 0, 3) ?? 0) > 0 ||
    flags.has("perf") || flags.has("verbose") || flags.has("debug");
  const lifetime = new Lifetime(flags);

  // Hono loads while the cameras' workers start.
  const ready = await Promise.race([
    lifetime.stopped,
    Promise.all([
      Promise.all(
        configs.map((config) =>
          openFeed(config).catch((error) => rethrowWithLabel(config.label, error))
        ),
      ),
      import("../server/app.ts"),
      import("../server/site.ts"),
      import("../server/guards/host.ts"),
      import("../server/listen/listen.ts"),
      import("../outputs/feed.ts"),
      OUTPUTS.mjpeg.load(),
      webrtc && import("../outputs/webrtc/peer.ts").then(({ checkWebRtc }) => checkWebRtc(webrtc)),
    ]),
  ]);
  if (!ready) return;
  const [feeds, { appOf }, { site }, { isLoopback }, { listen }, { countFreeSlots }] = ready;
  const cameras = feeds.map(({ camera }) => camera);

  const loopback = "host" in address && isLoopback(address.host);
  const app = await site(appOf(feeds, shared), {
    cameraNames: configs.map(({ name }) => name),
    login,
    allowOrigins,
    allowHosts,
    loopback,
    staticFolder,
    onRequest: lifetime.onRequest,
  });
  const rtspUrl = rtsp && await (await OUTPUTS.rtsp.load()).listenRtsp({
    ...rtsp,
    feeds,
    login,
    freeViewerSlots: () => countFreeSlots(feeds, shared.maxViewers),
    onRequest: lifetime.onRequest,
  });
  const listener = await listen(app, address);

  configs.forEach((config, at) => {
    logCamera(cameras[at], config.label, config.capture, config.preview, verbose);
    setWhenPresent(cameras[at], config);
  });
  logEncoders(configs);
  if ("host" in address && !loopback && !login) {
    const can = shared.allowControl ? "watch and change the camera" : "watch";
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

async function openFeed(config: ServedCamera): Promise<Feed> {
  const [camera, { Feed }] = await Promise.all([
    Camera.open(config.capture),
    import("../outputs/feed.ts"),
  ]);
  try {
    if (config.blank) (await import("./blank.ts")).setBlank(camera, config.blank);
  } catch (error) {
    // ustreamer only warns too, so its command lines may name a file that is long gone.
    log(`${config.label}warning: --blank has no effect: ${(error as Error).message}`);
  }
  const options = withoutSensorFlips(config.preview, camera);
  return new Feed(config.name, camera, {
    ...options,
    claimedSize: config.claimedSize,
    awaitsCamera: config.capture.device === undefined,
    ownsThread: true,
  });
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
