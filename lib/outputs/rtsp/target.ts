// What a request asks for: the camera and the query in its URL, and the channels in its transport.
import type { Feed, TrackQuery } from "../feed.ts";
import { videoQueryOf } from "../query.ts";
import type { Channels } from "./interleaved.ts";
import { Refusal } from "./response.ts";
import { TRACK_CONTROL } from "./sdp.ts";

const MAX_CHANNEL = 255;

/** The stream that a URL names. */
export interface Target {
  readonly feed: Feed;
  readonly query: TrackQuery;
  /** The URL to which a client adds the track's name. It has no password. */
  readonly base: string;
}

export function targetOf(requestUrl: string, feeds: readonly Feed[]): Target {
  // Some clients add the track's name after the query, and others before it.
  const url = URL.parse(requestUrl.replace(`/${TRACK_CONTROL}`, "").replace(/\/$/, ""));
  if (url?.protocol !== "rtsp:" || !url.host) {
    throw new Refusal(400, "Ask for a whole URL, which begins with rtsp://");
  }
  const path = url.pathname.replace(/\/$/, "");
  const feed = path === "" ? feeds[0] : feeds.find(({ name }) => path === `/cameras/${name}`);
  if (!feed) {
    const paths = feeds.map(({ name }) => `/cameras/${name}/`);
    throw new Refusal(404, `Use the path / or ${paths.join(" or ")}`);
  }
  const query = videoQueryOf({ query: (name) => url.searchParams.get(name) ?? undefined });
  return { feed, query, base: `rtsp://${url.host}${path}${url.search && "/"}${url.search}/` };
}

export function isSameStream(a: Target, b: Target): boolean {
  return a.feed === b.feed && a.query.width === b.query.width && a.query.fps === b.query.fps;
}

/** Returns the channels of the first transport in a `Transport` header that is interleaved TCP. */
export function channelsOf(transports = ""): Channels {
  for (const transport of transports.toLowerCase().split(",")) {
    const [profile, ...parameters] = transport.split(";").map((part) => part.trim());
    const isForPlaying = !parameters.some((part) => /^(multicast|mode="?record"?)$/.test(part));
    if (profile !== "rtp/avp/tcp" || !isForPlaying) continue;
    const range = parameters.find((part) => part.startsWith("interleaved=")) ?? "interleaved=0";
    const [, first, second] = /^interleaved=(\d+)(?:-(\d+))?$/.exec(range) ?? [];
    const rtp = Number(first);
    const rtcp = Number(second ?? rtp + 1);
    if (rtp !== rtcp && Math.max(rtp, rtcp) <= MAX_CHANNEL) return { rtp, rtcp };
  }
  throw new Refusal(461, "Use RTP over TCP");
}
