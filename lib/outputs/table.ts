// The outputs that a server offers. Each is a folder, which is loaded when it is first used.
// RTSP has a port of its own, and no row: that would put it into every bundle of `previewApp`.
import type { Context } from "hono";
import type { Feed } from "./feed.ts";
import type { WebRtcOptions } from "./options.ts";

/** What a request for one camera is answered from. */
export interface RouteContext {
  readonly feed: Feed;
  readonly webrtc?: boolean | WebRtcOptions;
  freeViewerSlots(): number;
}

export type Handler = (c: Context, context: RouteContext) => Response | Promise<Response>;

interface OutputRow {
  /** Each is a method and a path, and names its handler in the folder's `handlers`. */
  readonly routes: readonly string[];
  load(): Promise<{ handlers: Record<string, Handler> }>;
}

export const OUTPUTS = {
  mjpeg: { routes: ["GET /stream", "GET /snapshot"], load: () => import("./mjpeg/routes.ts") },
  mp4: { routes: ["GET /video.mp4", "GET /video.h264"], load: () => import("./mp4/routes.ts") },
  webrtc: {
    routes: ["POST /webrtc", "POST /whep", "OPTIONS /whep", "PATCH /whep/:id", "DELETE /whep/:id"],
    load: () => import("./webrtc/routes.ts"),
  },
} as const;

/** Returns the handler of one of an output's routes, which loads that output. */
export function handlerOf(output: keyof typeof OUTPUTS, route: string): Handler {
  const { load } = OUTPUTS[output] as OutputRow;
  let handler: Handler | undefined;
  return async (c, context) => await (handler ??= (await load()).handlers[route])(c, context);
}
