import { type Context, Hono, type MiddlewareHandler } from "hono";
import type { Login } from "../outputs/net/listening.ts";
import { failure } from "./answers.ts";
import { hostGuard, loopbackGuard, offerGuard } from "./guards/host.ts";

/** Who gets in, and what else is served. */
export interface SiteOptions {
  readonly cameraNames: readonly string[];
  readonly login?: Login;
  /** The origins whose pages may read, or just `*`. */
  readonly allowOrigins?: readonly string[];
  /** The public names that are answered to, or `*` for all. */
  readonly allowHosts: readonly string[];
  /** Whether only this machine can connect. */
  readonly loopback: boolean;
  readonly staticFolder?: string;
  onRequest?(): void;
}

const READING = ["GET", "HEAD"];

/** With a password, a browser takes no `*` for the headers. */
const SIGNALLING = {
  allowMethods: ["POST", "PATCH", "DELETE", "OPTIONS"],
  exposeHeaders: ["Location", "ETag"],
};

const isSignalling = ({ req }: Context) =>
  /^(\/cameras\/[^/]+)?\/(webrtc|whep(\/[^/]+)?)$/.test(req.path);

/** The whole of what `camring serve` answers: a preview app behind its guards. */
export async function site(preview: Hono, options: SiteOptions): Promise<Hono> {
  const { login, allowOrigins, allowHosts, staticFolder, onRequest } = options;
  const app = new Hono();
  if (onRequest) {
    app.use((_, next) => {
      onRequest();
      return next();
    });
  }
  // A page at a stranger's name does not know the password, so with one the check is optional.
  if (!login || allowHosts.length > 0) app.use(hostGuard(allowHosts));
  if (allowOrigins) {
    const { cors } = await import("hono/cors");
    const origin = allowOrigins.includes("*") ? "*" : [...allowOrigins];
    const credentials = origin !== "*";
    const reading = cors({ origin, credentials, allowMethods: READING, exposeHeaders: ["*"] });
    const signalling = cors({ origin, credentials, ...SIGNALLING });
    app.use((c, next) => (isSignalling(c) ? signalling : reading)(c, next));
  }
  const offers = offerGuard(allowOrigins ?? [], allowHosts);
  app.post("/*", (c, next) => isSignalling(c) ? offers(c, next) : next());
  if (login) {
    const { basicAuth } = await import("hono/basic-auth");
    app.use(passwordGuard(basicAuth({ ...login, realm: "camring" }), options.cameraNames));
  } else if (options.loopback) app.put("/*", loopbackGuard(allowHosts));

  const files = staticFolder === undefined
    ? undefined
    : await (await import("./routes/static_files.ts")).staticFiles(staticFolder);
  if (files) app.get("/", (c, next) => c.req.query("action") ? next() : files(c, next));
  app.route("/", preview);
  if (files) app.get("/*", files);
  return app.notFound((c) =>
    failure(
      c,
      404,
      isSignalling(c)
        ? "WebRTC takes a POST, to a camring that was started with --webrtc"
        : "There is no such route. Try /, /stream, /video.mp4 or /snapshot",
    )
  );
}

/** Health stays open to monitors, and tells them no more than yes or no. */
function passwordGuard(auth: MiddlewareHandler, names: readonly string[]): MiddlewareHandler {
  const open = new Set(["/healthz", ...names.map((name) => `/cameras/${name}/healthz`)]);
  return async (c, next) => {
    if (!open.has(c.req.path)) return await auth(c, next);
    await next();
    c.res = new Response(JSON.stringify({ ok: c.res.ok }), c.res);
  };
}
