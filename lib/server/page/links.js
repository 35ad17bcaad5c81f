// Lists the URLs of this camera's streams, to be copied into other programs.

let shownLinks = "";

function linksOf({ source, webrtc, rtsp }) {
  const hasJpeg = source.mode?.format !== "H264";
  const cameraPath = /\/cameras\/[^/]+\/$/.exec(location.pathname)?.[0] ?? "/";
  return [
    hasJpeg && ["MJPEG", urlOf("stream").href],
    hasJpeg && ["Snapshot", urlOf("snapshot").href],
    rtsp && ["RTSP, for recorders", `rtsp://${location.hostname}:${rtsp.port}${cameraPath}`],
    webrtc && ["WebRTC (camera-streamer)", urlOf("webrtc").href],
    webrtc && ["WebRTC (WHEP)", urlOf("whep").href],
    ["H.264 in MP4", urlOf("video.mp4").href],
    ["The picture alone, for an iframe", urlOf("?embed").href],
  ].filter(Boolean);
}

/** The clipboard's API is only for HTTPS and localhost, which a camera seldom has. */
async function copy(input, button) {
  input.select();
  const isCopied = await Promise.resolve()
    .then(() => navigator.clipboard.writeText(input.value))
    .then(() => true, () => document.execCommand("copy"));
  setText(button, isCopied ? "Copied" : "Press Ctrl-C");
  await sleep(2000);
  setText(button, "Copy");
}

function linkRow([label, value], index) {
  const input = element("input", { type: "url", id: `link-${index}`, readOnly: true, value });
  const button = element(
    "button",
    { type: "button", ariaLabel: `Copy the URL of ${label}` },
    "Copy",
  );
  button.onclick = () => copy(input, button);
  return element(
    "div",
    { className: "row" },
    element("label", { htmlFor: input.id }, label),
    input,
    button,
  );
}

export function showLinks(state) {
  const links = linksOf(state);
  if (JSON.stringify(links) === shownLinks) return;
  shownLinks = JSON.stringify(links);
  $("links").replaceChildren(...links.map(linkRow));
}
