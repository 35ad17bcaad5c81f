import { Hono, type MiddlewareHandler } from "hono";
import { basicAuth } from "hono/basic-auth";
import { cors } from "hono/cors";
import { failure } from "./app.ts";
import { staticFiles } from "./static_files.ts";

/** Who gets in, and what else is served. */
export interface SiteOptions {
  readonly cameraNames: readonly string[];
  readonly login?: { readonly username: string; readonly password: string };
  /** The origins whose pages may read, or just `*`. */
  readonly allowOrigins?: readonly string[];
  /** Whether only this machine can connect. */
  readonly loopback: boolean;
  readonly staticFolder?: string;
}

/** Whether a host name or address can only mean this machine. */
export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/** The whole of what `camring serve` answers: a preview app behind its guards. */
export async function site(preview: Hono, options: SiteOptions): Promise<Hono> {
  const { login, allowOrigins, staticFolder } = options;
  const app = new Hono();
  if (allowOrigins) {
    const origin = allowOrigins.includes("*") ? "*" : [...allowOrigins];
    const credentials = origin !== "*";
    app.use(cors({ origin, credentials, allowMethods: ["GET", "HEAD"], exposeHeaders: ["*"] }));
  }
  if (login) app.use(passwordGuard(basicAuth({ ...login, realm: "camring" }), options.cameraNames));
  else if (options.loopback) app.put("/*", rebindingGuard);

  const files = staticFolder === undefined ? undefined : await staticFiles(staticFolder);
  if (files) app.get("/", (c, next) => c.req.query("action") ? next() : files(c, next));
  app.route("/", preview);
  if (files) app.get("/*", files);
  return app.notFound((c) =>
    failure(c, 404, "There is no such route. Try /, /stream or /snapshot")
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

/** Any site can point a name of its own at 127.0.0.1, and so pass for this origin. */
const rebindingGuard: MiddlewareHandler = async (c, next) => {
  if (isLoopback(c.req.header("Host")?.replace(/:\d+$/, "") ?? "")) return await next();
  return failure(c, 403, "With no password, only localhost may change the camera. Set --passwd");
};
