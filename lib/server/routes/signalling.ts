// The routes by which viewers of WebRTC connect. Nothing here is loaded unless that is on.
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { maybeCollectGarbage } from "../../garbage.ts";
import type { WebRtcOptions } from "../../output/webrtc/options.ts";
import { Peer } from "../../output/webrtc/peer.ts";
import { type Description, readDescription } from "../../output/webrtc/sdp.ts";
import type { Feed } from "../feed.ts";
import { MAX_OFFERS } from "../limits.ts";
import { isOwnServer, requireFreeSlot } from "./jpeg.ts";
import { videoFor } from "./h264.ts";

/** What signalling needs of its app. */
export interface SignallingContext {
  readonly feed: Feed;
  readonly options: WebRtcOptions;
  freeViewerSlots(): number;
}

/** A handshake and the packets that were kept leave about a megabyte. */
const TURNS_OF_A_VISIT = 500;

const UNCACHED = { "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff" };

/** `POST /webrtc`, as the clients of camera-streamer and OctoPrint speak it. */
export async function handleSignal(c: Context, context: SignallingContext): Promise<Response> {
  // Mainsail does not say that it sends JSON.
  const message = await c.req.json<Record<string, unknown> | null>().catch(() => null);
  const { type, id, sdp } = message ?? {};
  if (type === "request" || type === "offer") {
    const offer = type === "offer" ? readDescription(sdp) : undefined;
    const reply = { type: offer ? "answer" : "offer", ...await admit(c, context, offer) };
    return c.json(reply, 200, UNCACHED);
  }
  if (type !== "answer" && type !== "remote_candidate") {
    throw new TypeError(
      "Send a JSON object whose type is request, offer, answer or remote_candidate",
    );
  }
  const peer = peerOf(context, id);
  if (type === "answer") peer.accept(readAnswer(peer, sdp));
  return c.json({}, 200, UNCACHED);
}

/** `POST /whep`. */
export async function startWhep(c: Context, context: SignallingContext): Promise<Response> {
  if (!/^application\/sdp\s*(;|$)/i.test(c.req.header("Content-Type") ?? "")) {
    throw new HTTPException(415, { message: "Send an offer with Content-Type: application/sdp" });
  }
  const { id, sdp } = await admit(c, context, readDescription(await c.req.text()));
  // A relative location holds under any proxy's prefix.
  const headers = {
    "Content-Type": "application/sdp",
    "Location": `whep/${id}`,
    "ETag": `"${id}"`,
  };
  return c.body(sdp, 201, { ...headers, ...UNCACHED });
}

/** `PATCH` and `DELETE` of `/whep/ID`. The first brings candidates, which camring never calls. */
export function continueWhep(c: Context, context: SignallingContext): Response {
  const peer = peerOf(context, c.req.param("id"));
  if (c.req.method === "DELETE") peer.close();
  return c.body(null, c.req.method === "DELETE" ? 200 : 204);
}

function peerOf({ feed }: SignallingContext, id: unknown): Peer {
  const peer = feed.video.peers.get(id as string);
  if (peer) return peer;
  throw new HTTPException(404, { message: "That viewer is unknown, or has expired. Start again" });
}

function readAnswer(peer: Peer, sdp: unknown): Description {
  try {
    return readDescription(sdp);
  } catch (error) {
    peer.close();
    throw error;
  }
}

async function admit(
  c: Context,
  { feed, options, freeViewerSlots }: SignallingContext,
  offer?: Description,
) {
  const { peers, awaited, viewers, sent } = feed.video, isOurThread = isOwnServer(c);
  requireFreeSlot(c, freeViewerSlots());
  requireFreeSlot(c, MAX_OFFERS - awaited.size, "Too many viewers are connecting. Try again soon");
  const id = crypto.randomUUID();
  const peer: Peer = new Peer(videoFor(c, feed), {
    onConnected() {
      awaited.delete(peer);
      viewers.add(peer);
    },
    onSent(bytes) {
      sent.add(bytes);
      if (isOurThread) maybeCollectGarbage();
    },
    onError: (error) => feed.report(error),
    onWarning: feed.warn,
    onClosed() {
      peers.delete(id);
      awaited.delete(peer);
      viewers.delete(peer);
      feed.video.skippedByGone += peer.queue.skipped;
      if (isOurThread) maybeCollectGarbage(TURNS_OF_A_VISIT);
    },
  });
  peers.set(id, peer);
  awaited.add(peer);
  try {
    return { id, sdp: await peer.open(options, offer) };
  } catch (error) {
    peer.close();
    throw error;
  }
}
