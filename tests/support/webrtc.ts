// Viewers of WebRTC, which say what Mainsail, Fluidd and OctoPrint say.
import { browse } from "./browser.ts";
import { camringCommand, serve } from "./cli.ts";
import { result } from "./http.ts";
import { requireIsolation } from "./isolation.ts";
import { FULL_CONFIG, RUNTIME, testWith, until } from "./tools.ts";

export const webRtcTest = testWith(
  ..."chromium gcc libc6-dev ffmpeg libx264-dev iproute2 nftables strace".split(" "),
);

export const webRtcCommand = (runtime = RUNTIME, further = "env sys=networkInterfaces") =>
  camringCommand(runtime, `ffi net read ${further}`, FULL_CONFIG);

export function serveWebRtc(flags, options) {
  requireIsolation();
  return serve(`--webrtc ${flags}`, { command: webRtcCommand(), ...options });
}

export const hasPeers = ({ url }, clients, connecting = 0, seconds = 60) =>
  until(`${clients} viewers, and ${connecting} to come`, async () => {
    const { webrtc } = await result(`${url}state`);
    return webrtc.clients === clients && webrtc.connecting === connecting;
  }, seconds);

/** Runs in the browser. It resolves once connected, with the server's description. */
async function connect({ base, dialect, audio, decoy, port }) {
  const peer = globalThis.peer = new RTCPeerConnection(), video = document.querySelector("video");
  peer.ontrack = ({ streams }) => video.srcObject = streams[0];
  async function send(path, status, init) {
    const response = await fetch(new URL(path, base), { method: "POST", ...init });
    if (response.status === status) return response;
    throw new Error(`${path} gave ${response.status}: ${await response.text()}`);
  }
  const say = async (message, headers = { "Content-Type": "application/json" }) =>
    await (await send("webrtc", 200, { headers, body: JSON.stringify(message) })).json();
  const decoys = decoy
    ? [decoy, "camring-decoy.local"].map((host) =>
      `candidate:9 1 udp 2130706431 ${host} 9 typ host`
    )
    : [];
  const lines = decoys.map((candidate) => `a=${candidate}\r\n`).join("");
  const own = () => peer.localDescription.sdp.replace(/(?=a=ice-ufrag)/g, lines);
  const direction = dialect === "whep" && audio ? "sendrecv" : "recvonly";
  for (const kind of audio === "first" ? ["audio", "video"] : ["video", audio && "audio"]) {
    if (kind) peer.addTransceiver(kind, { direction });
  }

  if (dialect === "camera-streamer") {
    const iceServers = decoy && ["stun", "turn"].map((kind) => ({ urls: [`${kind}:${decoy}`] }));
    const offer = await say({ type: "request", iceServers }, {}), { id } = offer;
    await peer.setRemoteDescription(offer);
    await peer.setLocalDescription();
    await say({
      type: "remote_candidate",
      id,
      candidates: decoys.map((candidate) => ({ candidate })),
    });
    await say({ type: "answer", id, sdp: own() });
  } else if (dialect === "octoprint") {
    await peer.setLocalDescription();
    await peer.setRemoteDescription(await say({ type: "offer", sdp: own() }));
  } else {
    await send("whep", 204, { method: "OPTIONS" });
    await peer.setLocalDescription();
    const headers = { "Content-Type": "application/sdp" };
    const answer = await send("whep", 201, { headers, body: own() });
    const sdp = (await answer.text()).replace(/\d+(?= typ host)/g, (own) => port ?? own);
    await peer.setRemoteDescription({ type: "answer", sdp });
    globalThis.session = new URL(answer.headers.get("Location"), answer.url).href;
    await send(session, 204, {
      method: "PATCH",
      headers: { "Content-Type": "application/trickle-ice-sdpfrag", "If-Match": "*" },
      body: lines,
    });
  }
  await new Promise((resolve, reject) => {
    peer.onconnectionstatechange = () => peer.connectionState === "connected" && resolve();
    peer.onconnectionstatechange();
    setTimeout(() => reject(new Error(`The connection is ${peer.connectionState}`)), 20_000);
  });
  return peer.remoteDescription.sdp;
}

/** With no default route, Chromium uses loopback only for a page that may see all networks. */
export function browseAlone(url) {
  requireIsolation();
  return browse(url, { permissions: ["camera"] });
}

/** A bare page of `origin` with a video, which watches the camera at `base`. */
export async function viewerOf(base, origin = base) {
  const browser = await browseAlone(`${origin}healthz`), { page } = browser;
  await page.waitForLoadState();
  await page.evaluate(() =>
    document.body.append(
      Object.assign(document.createElement("video"), { muted: true, autoplay: true }),
    )
  );
  const report = () => page.evaluate(async () => [...(await peer.getStats()).values()]);
  const stats = async () =>
    (await report()).find(({ type, kind }) => type === "inbound-rtp" && kind === "video") ?? {};
  return {
    ...browser,
    report,
    stats,
    connect: (dialect, more) => page.evaluate(connect, { base, dialect, ...more }),
    leave: () => page.evaluate(() => peer.close()),
    async decodes(frames) {
      const { framesDecoded = 0 } = await stats();
      await until(
        "frames",
        async () => (await stats()).framesDecoded >= framesDecoded + frames,
        60,
      );
    },
  };
}

/** The least offer that will do. Nobody stands behind it. */
export const BARE_OFFER = `v=0
o=- 1 1 IN IP4 0.0.0.0
s=-
t=0 0
m=video 9 UDP/TLS/RTP/SAVPF 102
a=mid:0
a=recvonly
a=ice-ufrag:them
a=ice-pwd:twentytwocharacterslong
a=fingerprint:sha-256 ${Array(32).fill("AB").join(":")}
a=setup:actpass
a=rtpmap:102 H264/90000
a=fmtp:102 packetization-mode=1;profile-level-id=42e01f
`.replaceAll("\n", "\r\n");
