// Reads a request's query. Unknown parameters are ignored, because clients add cache-busters.
import { HTTPException } from "hono/http-exception";
import { MAX_FPS, MIN_FPS } from "../camera/options.ts";
import { MAX_SIDE } from "../pixel/layout.ts";
import type { TrackQuery } from "./feed.ts";

/** A request of HTTP or of RTSP. */
interface WithQuery {
  query(name: string): string | undefined;
}

/** Returns a parameter, without a cache-buster that was joined on with a second "?". */
export function parameter(request: WithQuery, name: string): string | undefined {
  return request.query(name)?.split("?")[0] || undefined;
}

export function isOn(request: WithQuery, name: string): boolean {
  return /^(1|true|yes)$/i.test(parameter(request, name) ?? "");
}

export function fpsOf(request: WithQuery): number | undefined {
  return parameter(request, "fps") === "0" ? undefined : numberIn(request, "fps", MIN_FPS, MAX_FPS);
}

export function pictureQueryOf(request: WithQuery): Pick<TrackQuery, "width" | "quality"> {
  return {
    width: numberIn(request, "width", 16, MAX_SIDE),
    quality: numberIn(request, "quality", 1, 100),
  };
}

export function videoQueryOf(request: WithQuery): TrackQuery {
  return { width: pictureQueryOf(request).width, fps: fpsOf(request) };
}

/** Returns a number within bounds. It must be whole if `min` is. */
function numberIn(request: WithQuery, name: string, min: number, max: number): number | undefined {
  const text = parameter(request, name);
  if (text === undefined) return undefined;
  const value = Number(text);
  const mustBeWhole = Number.isInteger(min);
  if (value >= min && value <= max && (!mustBeWhole || Number.isInteger(value))) return value;
  const rule = `a ${mustBeWhole ? "whole " : ""}number from ${min} to ${max}`;
  throw new HTTPException(400, {
    message: `${name} cannot be ${JSON.stringify(text)}: use ${rule}`,
  });
}
