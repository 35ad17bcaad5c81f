import { type Context, Hono, type MiddlewareHandler } from "hono";
import { basePath } from "hono/route";
import { Camera } from "../camera/camera.ts";
import { countFreeSlots, Feed } from "../outputs/feed.ts";
import { snapshot, stream } from "../outputs/mjpeg/routes.ts";
import { parameter } from "../outputs/query.ts";
import type { SignallingContext } from "../outputs/webrtc/routes.ts";
import { toJson } from "../util/json.ts";
import { kindOf } from "../util/options.ts";
import { answer, errorResponse, failure, JSON_HEADERS } from "./answers.ts";
import { changeGuard, smallBody } from "./guards/change.ts";
import { hostGuard } from "./guards/host.ts";
import { allowedHosts, checkCameraName, checkPreviewOptions } from "./options.ts";
import type { PreviewOptions } from "./options.ts";
import { putControls, putMode } from "./routes/changes.ts";
import { METRICS_TYPE, metricsOf } from "./routes/metrics.ts";
import { page } from "./routes/page.ts";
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
  for (const feed of feeds) {
    const prefixes = [`/cameras/${feed.name}`, ...feed === feeds[0] ? ["/"] : []];
    const signalling = options.webrtc && signallingRoutes(feed, shared);
    if (signalling) prefixes.forEach((prefix) => app.route(prefix, signalling));
    app.route(prefixes[0], routes(feed, [feed], shared));
  }
  return app.route("/", routes(feeds[0], feeds, shared));
}

/** What the routes of all cameras share. */
interface Shared {
  readonly feeds: readonly Feed[];
  readonly options: PreviewOptions;
  /** Each route has it, since middleware for all paths would also guard the app that mounts this. */
  readonly guardHost: MiddlewareHandler;
  freeViewerSlots(): number;
}

function signallingRoutes(feed: Feed, shared: Shared): Hono {
  const { options: { webrtc }, guardHost, freeViewerSlots } = shared;
  const options = typeof webrtc === "object" ? webrtc : {};
  const context: SignallingContext = { feed, options, peers: new Map(), freeViewerSlots };
  const load = () => import("../outputs/webrtc/routes.ts");
  feed.handshakeProtocols.set("webrtc", {});
  const app = new Hono();
  app.post("/webrtc", guardHost, smallBody, async (c) => (await load()).handleSignal(c, context));
  app.post("/whep", guardHost, smallBody, async (c) => (await load()).startWhep(c, context));
  app.options("/whep", guardHost, (c) => c.body(null, 204, { "Accept-Post": "application/sdp" }));
  app.on(
    ["PATCH", "DELETE"],
    "/whep/:id",
    guardHost,
    smallBody,
    async (c) => (await load()).continueWhep(c, context),
  );
  return app.onError(errorResponse);
}

/** Returns the routes of one camera. Health and metrics cover the cameras in `scope`. */
function routes(
  feed: Feed,
  scope: readonly Feed[],
  { feeds, options, guardHost, freeViewerSlots }: Shared,
): Hono {
  const { allowControl = false } = options;
  const app = new Hono();
  const guardChange = changeGuard(allowControl);
  const state = (c: Context) => answer(c, stateOf(feed, scope, options));
  const controls = async (c: Context) => answer(c, await feed.controls());

  app.get("/stream", guardHost, (c) => stream(c, feed, freeViewerSlots()));
  app.get("/snapshot", guardHost, (c) => snapshot(c, feed));
  for (const container of ["mp4", "h264"] as const) {
    app.get(
      `/video.${container}`,
      guardHost,
      async (c) =>
        (await import("../outputs/mp4/routes.ts")).video(c, feed, container, freeViewerSlots()),
    );
  }
  app.get("/state", guardHost, state);
  app.get("/device", guardHost, async (c) => answer(c, await feed.describe()));
  app.get("/controls", guardHost, controls);
  app.put("/controls", guardHost, guardChange, (c) => putControls(c, feed).then(() => controls(c)));
  app.put("/mode", guardHost, guardChange, (c) => putMode(c, feed).then(() => state(c)));
  app.get(
    "/metrics",
    guardHost,
    (c) => c.body(metricsOf(scope), 200, { "Content-Type": METRICS_TYPE }),
  );
  app.get("/healthz", guardHost, (c) => health(c, scope));

  // Under a prefix, Hono's "/" would match only the form with no slash at its end.
  app.get("/*", (c, next) => restOf(c).length > 1 ? next() : guardHost(c, next), (c, next) => {
    const rest = restOf(c);
    if (rest.length > 1) return next();
    const [, action, number] = ACTION.exec(parameter(c.req, "action") ?? "") ?? [];
    if (!action) return rest ? page(c, allowControl) : c.redirect(`./${lastStep(c)}/`);
    const chosen = number === undefined ? feed : feeds[Number(number)];
    if (!chosen) {
      return failure(c, 404, `There is no camera ${number}. Use 0 to ${feeds.length - 1}`);
    }
    return action === "stream" ? stream(c, chosen, freeViewerSlots()) : snapshot(c, chosen);
  });

  return app.onError(errorResponse);
}

/**
 * Answers with the state of the first unhealthy camera and the reasons of all such, if there are any.
 */
function health(c: Context, feeds: readonly Feed[]): Response {
  const unhealthy = feeds.filter(({ healthProblem }) => healthProblem);
  const ok = unhealthy.length === 0;
  const reasons = unhealthy.map(({ name, healthProblem }) =>
    feeds.length > 1 ? `${name}: ${healthProblem}` : healthProblem
  );
  const { state } = (unhealthy[0] ?? feeds[0]).camera.status;
  const body = { ok, state, error: reasons.join("; ") || undefined };
  return c.body(toJson(body), ok ? 200 : 503, JSON_HEADERS);
}

/** Returns the request's path, without the prefix that the route is mounted under. */
function restOf(c: Context): string {
  return c.req.path.slice(basePath(c).replace(/\/$/, "").length);
}

function lastStep({ req }: Context): string {
  return new URL(req.url).pathname.split("/").pop()!;
}
