// Plays WebRTC through WHEP. It stands between player.js and script.js, in the same module.

/** After so long, UDP is taken to be blocked. */
const CONNECT_MS = 6000;

/** Plays until the connection ends or `signal` aborts. */
export async function playWebRtc(video, url, signal) {
  if (!globalThis.RTCPeerConnection) throw new Unplayable("This browser has no WebRTC");
  const peer = new RTCPeerConnection();
  signal.addEventListener("abort", () => peer.close());
  peer.addTransceiver("video", { direction: "recvonly" });
  peer.ontrack = ({ streams }) => video.srcObject = streams[0];
  await peer.setLocalDescription();
  const headers = { "Content-Type": "application/sdp" };
  const body = peer.localDescription.sdp;
  const response = await fetch(url, { method: "POST", headers, body, signal });
  if (!await isGranted(response)) return;
  await peer.setRemoteDescription({ type: "answer", sdp: await response.text() });

  await new Promise((resolve, reject) => {
    const blocked = () => reject(new Unplayable("WebRTC cannot reach camring's UDP port"));
    let timer = setTimeout(blocked, CONNECT_MS);
    signal.addEventListener("abort", resolve);
    peer.onconnectionstatechange = () => {
      if (peer.connectionState === "connected") timer = clearTimeout(timer);
      else if (peer.connectionState !== "connecting") (timer ? blocked : resolve)();
    };
  });
}
