// Lists the URLs of this camera's streams, to be copied into other programs.

let shownLinks = "";

function linksOf({ source, webrtc, rtsp, needs_password }) {
  const hasJpeg = source.mode?.format !== "H264";
  const withLogin = (url) => needs_password ? `${url}`.replace("//", "//USER:PASSWORD@") : `${url}`;
  const isLocal = /^rtsp:\/\/(localhost|127\.[\d.]+|\[::1\]):/.test(rtsp?.url);
  return [
    hasJpeg && ["MJPEG", withLogin(urlOf("stream"))],
    hasJpeg && ["Snapshot", withLogin(urlOf("snapshot"))],
    rtsp && [`RTSP, for recorders${isLocal ? " on camring's machine" : ""}`, withLogin(rtsp.url)],
    webrtc && ["WebRTC (camera-streamer)", urlOf("webrtc").href],
    webrtc && ["WebRTC (WHEP)", withLogin(urlOf("whep"))],
    ["H.264 in MP4", withLogin(urlOf("video.mp4"))],
    ["Embed (iframe)", urlOf("?embed").href],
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
  const input = element("textarea", { id: `link-${index}`, readOnly: true, rows: 3, value });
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
  $("login").hidden = !state.needs_password;
  if (JSON.stringify(links) === shownLinks) return;
  shownLinks = JSON.stringify(links);
  $("links").replaceChildren(...links.map(linkRow));
}
