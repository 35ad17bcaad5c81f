// The routes that change a camera, and what guards them.
import type { Context, MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { every } from "hono/combine";
import { HTTPException } from "hono/http-exception";
import type { CaptureSettings } from "../../capture/types.ts";
import type { ControlValues } from "../../device/types.ts";
import { streamableFormat } from "../../pixel/formats.ts";
import type { Feed } from "../feed.ts";
import { MAX_BODY_BYTES } from "../limits.ts";

function refuse(status: 400 | 403 | 413 | 415, message: string): never {
  throw new HTTPException(status, { message });
}

export const smallBody: MiddlewareHandler = bodyLimit({
  maxSize: MAX_BODY_BYTES,
  onError: () => refuse(413, `The body may have at most ${MAX_BODY_BYTES} bytes`),
});

/** Lets a change through only if it is allowed, is JSON, is small, and is from no other site. */
export function changeGuard(allowed: boolean): MiddlewareHandler {
  return every(
    (c, next) => {
      if (!allowed) refuse(403, "The camera is read-only. Start camring with --allow-control");
      // Hono's csrf() leaves JSON to CORS, which the app that mounts this one may have opened.
      if (!isSameOrigin(c)) refuse(403, "Another site's page may not change the camera");
      if (!/^application\/json\s*(;|$)/i.test(c.req.header("Content-Type") ?? "")) {
        refuse(415, "Send a JSON object with Content-Type: application/json");
      }
      return next();
    },
    smallBody,
  );
}

export function isSameOrigin({ req }: Context): boolean {
  const site = req.header("Sec-Fetch-Site"), origin = req.header("Origin");
  if (site !== undefined) return site === "same-origin";
  // Over plain HTTP browsers only send Origin. A program sends neither.
  const host = req.header("X-Forwarded-Host") ?? req.header("Host") ?? new URL(req.url).host;
  return origin === undefined || URL.parse(origin)?.host === host.toLowerCase();
}

async function objectIn(c: Context): Promise<object> {
  const body: unknown = await c.req.json().catch(() => undefined);
  const isObject = typeof body === "object" && body !== null && !Array.isArray(body);
  return isObject ? body : refuse(400, "The body must be a JSON object of names and values");
}

export async function putControls(c: Context, { camera }: Feed): Promise<void> {
  await camera.setControls(await objectIn(c) as ControlValues);
}

export async function putMode(c: Context, { camera }: Feed): Promise<void> {
  const entries = Object.entries(await objectIn(c));
  const settings: CaptureSettings = Object.fromEntries(
    entries.map(([k, v]) => [k, v ?? undefined]),
  );
  // The library would capture a format that cannot be streamed.
  if (settings.format !== undefined) streamableFormat(settings.format);
  await camera.configure(settings);
}
