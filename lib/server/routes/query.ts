// Reads a request's query. Unknown parameters are ignored, because clients add cache-busters.
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { MAX_FPS, MIN_FPS } from "../../camera/options.ts";
import { MAX_SIDE } from "../../pixel/layout.ts";
import type { TrackQuery } from "../feed.ts";

/** Returns a parameter, without a cache-buster that was joined on with a second "?". */
export function parameter(c: Context, name: string): string | undefined {
  return c.req.query(name)?.split("?")[0] || undefined;
}

export function isOn(c: Context, name: string): boolean {
  return /^(1|true|yes)$/i.test(parameter(c, name) ?? "");
}

export function fpsOf(c: Context): number | undefined {
  return parameter(c, "fps") === "0" ? undefined : numberIn(c, "fps", MIN_FPS, MAX_FPS);
}

export function pictureQueryOf(c: Context): Pick<TrackQuery, "width" | "quality"> {
  return { width: numberIn(c, "width", 16, MAX_SIDE), quality: numberIn(c, "quality", 1, 100) };
}

export function h264QueryOf(c: Context): TrackQuery {
  return { codec: "h264", width: pictureQueryOf(c).width, fps: fpsOf(c) };
}

/** Returns a number within bounds. It must be whole if `min` is. */
function numberIn(c: Context, name: string, min: number, max: number): number | undefined {
  const text = parameter(c, name);
  if (text === undefined) return undefined;
  const value = Number(text);
  const mustBeWhole = Number.isInteger(min);
  if (value >= min && value <= max && (!mustBeWhole || Number.isInteger(value))) return value;
  const rule = `a ${mustBeWhole ? "whole " : ""}number from ${min} to ${max}`;
  throw new HTTPException(400, {
    message: `${name} cannot be ${JSON.stringify(text)}: use ${rule}`,
  });
}
