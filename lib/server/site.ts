import { Hono, type MiddlewareHandler } from "hono";
import { failure } from "./app.ts";
import { hostGuard, loopbackGuard } from "./host_guard.ts";

/** Who gets in, and what else is served. */
export interface SiteOptions {
  readonly cameraNames: readonly string[];
  readonly login?: { readonly username: string; readonly password: string };
  /** The origins whose pages may read, or just `*`. */
  readonly allowOrigins?: readonly string[];
  /** With these, a request for any other public name is refused. */
  readonly allowHosts?: readonly string[];
  /** Whether only this machine can connect. */
  readonly loopback: boolean;
  readonly staticFolder?: string;
}

/** The whole of what `camring serve` answers: a preview app behind its guards. */
export async function site(preview: Hono, options: SiteOptions): Promise<Hono> {
  const { login, allowOrigins, allowHosts, staticFolder } = options;
  const app = new Hono();
  if (allowHosts) app.use(hostGuard(allowHosts));
  if (allowOrigins) {
    const { cors } = await import("hono/cors");
    const origin = allowOrigins.includes("*") ? "*" : [...allowOrigins];
    const credentials = origin !== "*";
    app.use(cors({ origin, credentials, allowMethods: ["GET", "HEAD"], exposeHeaders: ["*"] }));
  }
  if (login) {
    const { basicAuth } = await import("hono/basic-auth");
    app.use(passwordGuard(basicAuth({ ...login, realm: "camring" }), options.cameraNames));
  } else if (options.loopback) app.put("/*", loopbackGuard(allowHosts ?? []));

  const files = staticFolder === undefined
    ? undefined
    : await (await import("./static_files.ts")).staticFiles(staticFolder);
  if (files) app.get("/", (c, next) => c.req.query("action") ? next() : files(c, next));
  app.route("/", preview);
  if (files) app.get("/*", files);
  return app.notFound((c) =>
    failure(c, 404, "There is no such route. Try /, /stream, /video.mp4 or /snapshot")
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
