// The routes that change a camera.
import type { Context } from "hono";
import { checkingInput } from "../../outputs/errors.ts";
import type { Feed } from "../../outputs/feed.ts";
import { streamableFormat } from "../../pixel/formats.ts";
import type { CaptureSettings } from "../../sources/options.ts";
import type { ControlValues } from "../../v4l2/types.ts";
import { refuse } from "../guards/change.ts";

async function objectIn(c: Context): Promise<object> {
  const body: unknown = await c.req.json().catch(() => undefined);
  const isObject = typeof body === "object" && body !== null && !Array.isArray(body);
  return isObject ? body : refuse(400, "The body must be a JSON object of names and values");
}

export async function putControls(c: Context, { camera }: Feed): Promise<void> {
  const values = await objectIn(c) as ControlValues;
  await checkingInput(() => camera.setControls(values));
}

export async function putMode(c: Context, feed: Feed): Promise<void> {
  const entries = Object.entries(await objectIn(c));
  const settings: CaptureSettings = Object.fromEntries(
    entries.map(([k, v]) => [k, v ?? undefined]),
  );
  const { mode } = feed.camera.status;
  await checkingInput(() => {
    // The library would capture a format that cannot be streamed.
    if (settings.format !== undefined) streamableFormat(settings.format);
    return feed.camera.configure(settings);
  });
  feed.initialMode ??= mode;
}
