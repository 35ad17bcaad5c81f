// The JSON answers that all routes and guards give.
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { DeviceError } from "../../ffi/error.ts";
import { toJson } from "../util/json.ts";
import { UnavailableError } from "../util/unavailable_error.ts";

export const JSON_HEADERS = {
  "Content-Type": "application/json",
  "Cache-Control": "no-store",
  "X-Content-Type-Options": "nosniff",
};

export function answer(c: Context, result: unknown): Response {
  return c.body(toJson({ ok: true, result }), 200, JSON_HEADERS);
}

/** The answer to a request that failed. */
export function failure(c: Context, status: HTTPException["status"], error: string): Response {
  return c.body(toJson({ ok: false, error }), status, JSON_HEADERS);
}

export function errorResponse(error: Error, c: Context): Response {
  return failure(c, statusOf(error), error.message);
}

/** Returns the status of the response to a request that has thrown this error. */
export function statusOf(error: Error): HTTPException["status"] {
  if (error instanceof HTTPException) return error.status;
  if (error instanceof UnavailableError) return 501;
  if (error instanceof TypeError || error instanceof RangeError) return 400;
  const refused = error instanceof DeviceError && error.operation === "VIDIOC_S_EXT_CTRLS";
  return refused && error.code !== "ENODEV" ? 409 : 503;
}
