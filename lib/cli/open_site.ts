// What `camring serve` answers with, from its flags. Listening and stopping are in serve.ts.
import type { Hono } from "hono";
import { Camera } from "../camera/camera.ts";
import type { Feed } from "../outputs/feed.ts";
import { OUTPUTS } from "../outputs/table.ts";
import { ANY_HOST } from "../server/options.ts";
import { isLoopback } from "../util/host.ts";
import type { Flags } from "./flags.ts";
import { rethrowWithLabel, type ServedCamera, servedCameras } from "./served_cameras.ts";
import { addressFlags, hostFlags, loginFlags, maxViewersFlag } from "./server_flags.ts";
import { originFlags, rtspFlags, staticFlag, webRtcFlags } from "./server_flags.ts";
import { withoutSensorFlips } from "./shared_flags.ts";
import { log } from "./terminal.ts";

/** Reads all of the server's flags, so that a mistake is told before anything is opened. */
export function serverFlags(flags: Flags) {
  flags.allowPositionals(0);
  const configs = servedCameras(flags);
  const address = addressFlags(flags);
  return {
    configs,
    address,
    login: loginFlags(flags),
    allowOrigins: originFlags(flags),
    allowHosts: hostFlags(flags),
    staticFolder: staticFlag(flags),
    webrtc: webRtcFlags(flags, address),
    rtsp: rtspFlags(flags, address),
    allowControl: flags.has("allow-control"),
    maxViewers: maxViewersFlag(flags),
    instanceId: flags.text("instance-id"),
  };
}

/** Opens the cameras, and returns their app behind its guards. */
export async function openSite(
  settings: ReturnType<typeof serverFlags>,
  onRequest?: () => void,
): Promise<{ app: Hono; feeds: Feed[] }> {
  const { configs, address, webrtc, allowControl, maxViewers, instanceId } = settings;
  const openings = configs.map((config) =>
    openFeed(config).catch((error) => rethrowWithLabel(config.label, error))
  );
  try {
    // Hono loads while the cameras' workers start.
    const [feeds, { appOf }, { site }] = await Promise.all([
      Promise.all(openings),
      import("../server/app.ts"),
      import("../server/site.ts"),
      OUTPUTS.mjpeg.load(),
      webrtc && import("../outputs/webrtc/peer.ts").then(({ checkWebRtc }) => checkWebRtc(webrtc)),
    ]);
    // The site checks the host, for its static files too.
    const options = { webrtc, allowControl, maxViewers, instanceId, allowHost: ANY_HOST };
    const app = await site(appOf(feeds, options), {
      ...settings,
      cameraNames: configs.map(({ name }) => name),
      loopback: "host" in address && isLoopback(address.host),
      onRequest,
    });
    return { app, feeds };
  } catch (error) {
    for (const opening of openings) opening.then(({ camera }) => camera.close(), () => {});
    throw error;
  }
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
