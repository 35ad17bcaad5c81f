// The routes by which viewers of WebRTC connect. This file is loaded only if that is on.
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { addressCalledBy } from "../../../ffi/sockets.ts";
import { codec as h264 } from "../../codecs/h264/producer.ts";
import { maybeCollectGarbage } from "../../util/garbage.ts";
import { unmapped } from "../../util/host.ts";
import { checkingInput } from "../errors.ts";
import type { Feed } from "../feed.ts";
import { MAX_OFFERS } from "../limits.ts";
import { videoQueryOf } from "../query.ts";
import { requireFreeSlot, type ServerEnv } from "../stream_response.ts";
import type { Handler, RouteContext } from "../table.ts";
import { Peer } from "./peer.ts";
import { type Description, readDescription } from "./sdp.ts";

/** A viewer's handshake and its packet history leave as much garbage as this many frames. */
const GARBAGE_OF_A_VIEWER = 500;

const UNCACHED = { "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff" };

/** The viewers of all cameras, by their ids. */
const peers = new Map<string, { readonly peer: Peer; readonly feed: Feed }>();

export const handlers: Record<string, Handler> = {
  "POST /webrtc": handleSignal,
  "POST /whep": startWhep,
  "OPTIONS /whep": (c) => c.body(null, 204, { "Accept-Post": "application/sdp" }),
  "PATCH /whep/:id": continueWhep,
  "DELETE /whep/:id": continueWhep,
};

/** Handles `POST /webrtc`, as the clients of camera-streamer and OctoPrint use it. */
async function handleSignal(c: Context, context: RouteContext): Promise<Response> {
  // Mainsail does not say that it sends JSON.
  const message = await c.req.json<Record<string, unknown> | null>().catch(() => null);
  const { type, id, sdp } = message ?? {};
  if (type === "request" || type === "offer") {
    const offer = type === "offer" ? await checkingInput(() => readDescription(sdp)) : undefined;
    const reply = { type: offer ? "answer" : "offer", ...await openPeer(c, context, offer) };
    return c.json(reply, 200, UNCACHED);
  }
  if (type !== "answer" && type !== "remote_candidate") {
    const message = "Send a JSON object whose type is request, offer, answer or remote_candidate";
    throw new HTTPException(400, { message });
  }
  const peer = peerOf(context, id);
  if (type === "answer") await checkingInput(() => peer.accept(readAnswer(peer, sdp)));
  return c.json({}, 200, UNCACHED);
}

/** Handles `POST /whep`. */
async function startWhep(c: Context, context: RouteContext): Promise<Response> {
  if (!/^application\/sdp\s*(;|$)/i.test(c.req.header("Content-Type") ?? "")) {
    throw new HTTPException(415, { message: "Send an offer with Content-Type: application/sdp" });
  }
  const text = await c.req.text();
  const { id, sdp } = await openPeer(c, context, await checkingInput(() => readDescription(text)));
  // A relative location holds under any proxy's prefix.
  const headers = {
    "Content-Type": "application/sdp",
    "Location": `whep/${id}`,
    "ETag": `"${id}"`,
  };
  return c.body(sdp, 201, { ...headers, ...UNCACHED });
}

/**
 * Handles `PATCH` and `DELETE` of `/whep/ID`. The first brings candidates, which camring ignores.
 */
async function continueWhep(c: Context, context: RouteContext): Promise<Response> {
  const peer = peerOf(context, c.req.param("id"));
  if (c.req.method === "DELETE") {
    peer.close();
    return c.body(null, 200);
  }
  if (!peer.isRestart(await c.req.text())) return c.body(null, 204);
  // RFC 9725 has this status for a server that takes candidates but no restarts.
  throw new HTTPException(422, { message: "ICE cannot be restarted. Send a new offer" });
}

function peerOf({ feed }: RouteContext, id: unknown): Peer {
  const known = peers.get(id as string);
  if (known?.feed === feed) return known.peer;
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

async function openPeer(c: Context, context: RouteContext, offer?: Description) {
  const { feed, webrtc } = context;
  const options = typeof webrtc === "object" ? webrtc : {};
  if (feed.camera.status.state === "closed") throw new Error(feed.offlineReason);
  const freeOffers = MAX_OFFERS - feed.countViewers("webrtc").connecting;
  requireFreeSlot(c, context.freeViewerSlots());
  requireFreeSlot(c, freeOffers, "Too many viewers are connecting. Try again soon");
  const id = crypto.randomUUID();
  const reader = feed.read(h264, videoQueryOf(c.req), {
    protocol: "webrtc",
    id,
    copiesPackets: true,
  });
  const peer = new Peer(reader);
  peers.set(id, { peer, feed });
  reader.ended.then(() => {
    peers.delete(id);
    if (feed.options.ownsThread) maybeCollectGarbage(GARBAGE_OF_A_VIEWER);
  });
  try {
    const { host = localAddressOf(c) } = options;
    return { id, sdp: await peer.open({ ...options, host }, offer) };
  } catch (error) {
    peer.close();
    throw error;
  }
}

/** Returns the address at which a request came in, or loopback if its server does not tell. */
function localAddressOf({ env, req }: Context): string {
  const { remoteAddr, requestIP } = (env ?? {}) as ServerEnv;
  const peer = remoteAddr?.hostname
    ? { address: remoteAddr.hostname, port: remoteAddr.port }
    : requestIP?.call(env, req.raw);
  const address = peer ? addressCalledBy(peer) : undefined;
  return unmapped(address ?? "127.0.0.1");
}
