// What a request asks for: the camera and the query in its URL, and the channels in its transport.
import type { Feed, TrackQuery } from "../feed.ts";
import { videoQueryOf } from "../query.ts";
import type { Channels } from "./interleaved.ts";
import { Refusal } from "./response.ts";
import { TRACK_CONTROL } from "./sdp.ts";

const MAX_CHANNEL = 255;

/** No player listens below this port, but the client's machine may run a service there. */
const MIN_PORT = 1024;
const MAX_PORT = 65535;

/** The stream that a URL names. */
export interface Target {
  readonly feed: Feed;
  readonly query: TrackQuery;
  /** The URL to which a client adds the track's name. It has no password. */
  readonly base: string;
  /** The track's URL. With a query it is whole, since a relative one would lose that. */
  readonly control: string;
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
  const root = `rtsp://${url.host}${path}`;
  const control = url.search ? `${root}/${TRACK_CONTROL}${url.search}` : TRACK_CONTROL;
  return { feed, query, base: `${root}${url.search && "/"}${url.search}/`, control };
}

export function isSameStream(a: Target, b: Target): boolean {
  return a.feed === b.feed && a.query.width === b.query.width && a.query.fps === b.query.fps;
}

/** Returns the first transport in a `Transport` header that is unicast, with its channels or ports. */
export function transportOf(transports = ""): Channels & { readonly isUdp: boolean } {
  for (const transport of transports.toLowerCase().split(",")) {
    const [profile, ...parameters] = transport.split(";").map((part) => part.trim());
    const isForPlaying = !parameters.some((part) => /^(multicast|mode="?record"?)$/.test(part));
    const isUdp = profile === "rtp/avp" || profile === "rtp/avp/udp";
    if (!isForPlaying || (!isUdp && profile !== "rtp/avp/tcp")) continue;
    const name = isUdp ? "client_port=" : "interleaved=";
    const range = parameters.find((part) => part.startsWith(name))?.slice(name.length) ?? "0";
    const [, first, second] = /^(\d+)(?:-(\d+))?$/.exec(range) ?? [];
    const rtp = Number(first);
    const rtcp = Number(second ?? rtp + 1);
    const [min, max] = isUdp ? [MIN_PORT, MAX_PORT] : [0, MAX_CHANNEL];
    const isWithin = Math.min(rtp, rtcp) >= min && Math.max(rtp, rtcp) <= max;
    if (rtp !== rtcp && isWithin) return { rtp, rtcp, isUdp };
  }
  throw new Refusal(461, `Use RTP over TCP, or unicast UDP to a client_port from ${MIN_PORT}`);
}
