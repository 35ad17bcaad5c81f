// The JSON answers that all routes and guards give.
import type { Context } from "hono";
import type { HTTPException } from "hono/http-exception";
import { statusOf } from "../outputs/errors.ts";
import { toJson } from "../util/json.ts";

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
