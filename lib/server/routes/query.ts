// What a request's query asks for. Unknown parameters are ignored: clients add cache-busters.
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { MAX_FPS, MIN_FPS } from "../../camera/options.ts";
import { MAX_SIDE } from "../../pixel/layout.ts";
import type { Variant } from "../feed.ts";
import type { MjpegOptions } from "../../output/mjpeg.ts";

const MAX_KEY_LENGTH = 64;

/** A parameter, less a cache-buster that was joined on with a second "?". */
export function parameter(c: Context, name: string): string | undefined {
  return c.req.query(name)?.split("?")[0] || undefined;
}

function numberIn(c: Context, name: string, min: number, max: number): number | undefined {
  const text = parameter(c, name);
  if (text === undefined) return undefined;
  const whole = Number.isInteger(min), value = Number(text);
  if (value >= min && value <= max && (!whole || Number.isInteger(value))) return value;
  const rule = `a ${whole ? "whole " : ""}number from ${min} to ${max}`;
  throw new HTTPException(400, {
    message: `${name} cannot be ${JSON.stringify(text)}: use ${rule}`,
  });
}

export function variantOf(c: Context): Variant {
  return { width: numberIn(c, "width", 16, MAX_SIDE), quality: numberIn(c, "quality", 1, 100) };
}

export function mjpegOptionsOf(c: Context): MjpegOptions {
  const isOn = (name: string) => /^(1|true|yes)$/i.test(parameter(c, name) ?? "");
  return {
    fps: parameter(c, "fps") === "0" ? undefined : numberIn(c, "fps", MIN_FPS, MAX_FPS),
    key: parameter(c, "key")?.slice(0, MAX_KEY_LENGTH) ?? "0",
    extraHeaders: isOn("extra_headers"),
    advanceHeaders: isOn("advance_headers"),
    dualFinalFrames: isOn("dual_final_frames"),
  };
}
