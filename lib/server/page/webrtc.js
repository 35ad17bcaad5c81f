// Plays WebRTC through WHEP.

/** After so long, UDP is taken to be blocked. */
const CONNECT_MS = 6000;

/** After so long with no picture, the browser is taken to have no decoder that fits. */
const PICTURE_MS = 15_000;

function hasH264InWebRtc() {
  const { codecs = [] } = globalThis.RTCRtpReceiver?.getCapabilities?.("video") ?? {};
  return codecs.some(({ mimeType }) => mimeType.toLowerCase() === "video/h264");
}

/** Plays until the connection ends or `signal` aborts. */
export async function playWebRtc(video, url, signal, onFrames) {
  if (!hasH264InWebRtc()) throw new Unplayable("This browser has no H.264 in WebRTC");
  const peer = new RTCPeerConnection();
  signal.addEventListener("abort", () => peer.close());
  peer.addTransceiver("video", { direction: "recvonly" });
  peer.ontrack = ({ streams }) => video.srcObject = streams[0];
  await peer.setLocalDescription();
  const headers = { "Content-Type": "application/sdp" };
  const body = peer.localDescription.sdp;
  const response = await fetch(url, { method: "POST", headers, body, signal });
  if (!await isGranted(response)) return;
  await peer.setRemoteDescription({ type: "answer", sdp: await response.text() }).catch((error) => {
    throw new Unplayable(`This browser refuses camring's WebRTC (${error.message})`);
  });

  let decoded = 0;
  const timer = setInterval(async () => {
    for (const { framesDecoded } of (await peer.getStats().catch(() => [])).values()) {
      if (!(framesDecoded > decoded)) continue;
      decoded = framesDecoded;
      onFrames();
    }
  }, POLL_MS / 2);
  signal.addEventListener("abort", () => clearInterval(timer));

  await new Promise((resolve, reject) => {
    const fail = (message) => reject(new Unplayable(message));
    const failIfBlocked = () => hasConnected || fail("WebRTC cannot reach camring's UDP port");
    let hasConnected = false;
    setTimeout(failIfBlocked, CONNECT_MS);
    setTimeout(() => video.videoWidth || fail("WebRTC gives no picture"), PICTURE_MS);
    signal.addEventListener("abort", resolve);
    peer.onconnectionstatechange = () => {
      hasConnected ||= peer.connectionState === "connected";
      if (["connecting", "connected"].includes(peer.connectionState)) return;
      failIfBlocked();
      resolve();
    };
    // camring's goodbye closes the transport, and leaves the connection's state as it is.
    const { transport } = peer.getReceivers()[0];
    transport?.addEventListener("statechange", () => transport.state === "closed" && resolve());
  });
}
