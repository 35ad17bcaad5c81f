// Guards the routes that change a camera.
import type { Context, MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { every } from "hono/combine";
import { HTTPException } from "hono/http-exception";
import { MAX_BODY_BYTES } from "../../outputs/limits.ts";
import { wording } from "../../util/audience.ts";

export function refuse(status: 400 | 403 | 413 | 415, message: string): never {
  throw new HTTPException(status, { message });
}

export const smallBody: MiddlewareHandler = bodyLimit({
  maxSize: MAX_BODY_BYTES,
  onError: () => refuse(413, `The body may have at most ${MAX_BODY_BYTES} bytes`),
});

/** Returns the advice on how to let the camera be changed. */
export function allowControlAdvice(): string {
  return wording("allowControl");
}

/** Lets a change through only if it is allowed, is JSON, is small, and is from no other site. */
export function changeGuard(allowed: boolean): MiddlewareHandler {
  return every(
    (c, next) => {
      if (!allowed) refuse(403, `The camera is read-only. ${allowControlAdvice()}`);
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
  const site = req.header("Sec-Fetch-Site");
  const origin = req.header("Origin");
  if (site !== undefined) return site === "same-origin";
  // Over plain HTTP browsers only send Origin. A program sends neither.
  const host = req.header("X-Forwarded-Host") ?? req.header("Host") ?? new URL(req.url).host;
  return origin === undefined || URL.parse(origin)?.host === host.toLowerCase();
}
