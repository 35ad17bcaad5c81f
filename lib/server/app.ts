import { type Context, Hono, type MiddlewareHandler } from "hono";
import { basePath } from "hono/route";
import { Camera } from "../camera/camera.ts";
import { countFreeSlots, Feed } from "../outputs/feed.ts";
import { parameter } from "../outputs/query.ts";
import { handlerOf, OUTPUTS } from "../outputs/table.ts";
import { coalesced } from "../util/coalesced.ts";
import { kindOf } from "../util/options.ts";
import { answer, errorResponse, failure } from "./answers.ts";
import { changeGuard, smallBody } from "./guards/change.ts";
import { hostGuard } from "./guards/host.ts";
import { allowedHosts, checkCameraName, checkPreviewOptions } from "./options.ts";
import type { PreviewOptions } from "./options.ts";
import { putControls, putMode } from "./routes/changes.ts";
import { health, retryFailures } from "./routes/health.ts";
import { METRICS_TYPE, metricsOf } from "./routes/metrics.ts";
import { stateOf } from "./routes/state.ts";

/** mjpg-streamer's actions, with the number of a camera or without. */
const ACTION = /^(stream|snapshot)(?:_(\d+))?$/;

/**
 * `deno doc --lint` would have Hono's own types exported from here, but for this name.
 * @ignore
 */
type HonoApp = Hono;

/**
 * A Hono app with the page, MJPEG, H.264, WebRTC, snapshots, state, controls, metrics and health of
 * one camera, or of several by name. The first answers at the top, and each under `/cameras/NAME/`.
 * It asks for no password: put Hono's `basicAuth` in front. It answers to no public name but
 * those of `allowHost`. Its streams end when the cameras close.
 *
 * ```ts
 * import { Hono } from "hono";
 * import { Camera } from "camring";
 * import { previewApp } from "camring/server";
 *
 * const app = new Hono();
 * app.route("/cam", previewApp(await Camera.open()));
 * ```
 */
export function previewApp(
  cameras: Camera | Readonly<Record<string, Camera>> | ReadonlyMap<string, Camera>,
  options: PreviewOptions = {},
): HonoApp {
  const named: [string, Camera][] = cameras instanceof Camera
    ? [["default", cameras]]
    : cameras instanceof Map
    ? [...cameras]
    : Object.entries(cameras ?? {});
  if (named.length === 0) throw new TypeError("previewApp needs at least one camera");
  for (const [name, camera] of named) {
    checkCameraName(name);
    if (camera instanceof Camera) continue;
    throw new TypeError(`"${name}" cannot be this ${kindOf(camera)}. Pass what Camera.open gave`);
  }
  checkPreviewOptions(options);
  return appOf(named.map(([name, camera]) => new Feed(name, camera, options)), options);
}

/** Returns the app of cameras that each have their own options. `options` are for the whole app. */
export function appOf(feeds: Feed[], options: PreviewOptions): Hono {
  const freeViewerSlots = () => countFreeSlots(feeds, options.maxViewers);
  const guardHost = hostGuard(allowedHosts(options.allowHost));
  const shared = { feeds, options, guardHost, freeViewerSlots };
  const app = new Hono();
  for (const feed of feeds) app.route(`/cameras/${feed.name}`, routes(feed, [feed], shared));
  return app.route("/", routes(feeds[0], feeds, shared));
}

/** What the routes of all cameras share. */
interface Shared {
  readonly feeds: readonly Feed[];
  readonly options: PreviewOptions;
  /** Each route has it, since middleware for all paths would guard the mounting app too. */
  readonly guardHost: MiddlewareHandler;
  freeViewerSlots(): number;
}

/** Returns the routes of one camera. Health and metrics cover the cameras in `scope`. */
function routes(
  feed: Feed,
  scope: readonly Feed[],
  { feeds, options, guardHost, freeViewerSlots }: Shared,
): Hono {
  const { allowControl = false, webrtc } = options;
  const app = new Hono();
  const context = { feed, webrtc, freeViewerSlots };
  if (webrtc) feed.handshakeProtocols.set("webrtc", () => ({}));
  for (const output of Object.keys(OUTPUTS) as (keyof typeof OUTPUTS)[]) {
    for (const route of output === "webrtc" && !webrtc ? [] : OUTPUTS[output].routes) {
      const [method, path] = route.split(" ");
      const handler = handlerOf(output, route);
      app.on(method, path, guardHost, smallBody, (c) => handler(c, context));
    }
  }

  // Concurrent requests share one call to the camera.
  const describe = coalesced(() => feed.camera.describe());
  const readControls = coalesced(() => feed.camera.controls());
  const retried = coalesced(() => retryFailures(scope));
  const guardChange = changeGuard(allowControl);
  const state = (c: Context) => answer(c, stateOf(c, feed, scope, options));
  const controls = async (c: Context) => answer(c, await readControls());
  const metrics = (c: Context) => c.body(metricsOf(scope), 200, { "Content-Type": METRICS_TYPE });
  app.get("/state", guardHost, (c) => retried().then(() => state(c)));
  app.get("/metrics", guardHost, (c) => retried().then(() => metrics(c)));
  app.get("/healthz", guardHost, (c) => retried().then(() => health(c, scope)));
  app.get("/device", guardHost, async (c) => answer(c, await describe()));
  app.get("/controls", guardHost, controls);
  app.put("/controls", guardHost, guardChange, (c) => putControls(c, feed).then(() => controls(c)));
  app.put("/mode", guardHost, guardChange, (c) => putMode(c, feed).then(() => state(c)));

  // Under a prefix, Hono's "/" would match only the form with no slash at its end.
  app.get("/*", (c, next) => restOf(c).length > 1 ? next() : guardHost(c, next), (c, next) => {
    const rest = restOf(c);
    if (rest.length > 1) return next();
    const [, action, number] = ACTION.exec(parameter(c.req, "action") ?? "") ?? [];
    if (!action && !rest) return c.redirect(`./${lastStep(c)}/`);
    if (!action) return pageOf(c, allowControl);
    const chosen = number === undefined ? feed : feeds[Number(number)];
    if (chosen) return handlerOf("mjpeg", `GET /${action}`)(c, { ...context, feed: chosen });
    return failure(c, 404, `There is no camera ${number}. Use 0 to ${feeds.length - 1}`);
  });
  return app.onError(errorResponse);
}

/** Returns the request's path, without the prefix that the route is mounted under. */
function restOf(c: Context): string {
  return c.req.path.slice(basePath(c).replace(/\/$/, "").length);
}

function lastStep({ req }: Context): string {
  return new URL(req.url).pathname.split("/").pop()!;
}

/** Recorders and front ends never ask for the page, so it is loaded when someone does. */
async function pageOf(c: Context, allowControl: boolean): Promise<Response> {
  return (await import("./routes/page.ts")).page(c, allowControl);
}
