// Shows the live picture in the best way that works. It follows webrtc.js, in the same module.

const CODEC_KEY = "camring.codec";

/** The ways to show it, best first. Where one fails, the next is tried. */
const CODECS = { webrtc: "WebRTC", h264: "H.264", mjpeg: "MJPEG" };

/** Why each way has failed. It is cleared when camring is back, which may have cured that. */
const failures = new Map();

let streamKey = "";
let connectedAt = 0;
let playing;
let hasOnlyH264 = false;
let hasWebRtc = false;
let preferred;
/** Whether the viewer has just picked a way, and so should be told if it fails. */
let isPicked = false;

/** A browser may refuse storage, as in another site's frame. */
function remembered(choice) {
  try {
    if (choice) localStorage.setItem(CODEC_KEY, choice);
    return localStorage.getItem(CODEC_KEY);
  } catch {
    return choice;
  }
}

const offeredCodecs = () =>
  Object.keys(CODECS).filter((codec) =>
    ({ webrtc: hasWebRtc, h264: true, mjpeg: !hasOnlyH264 })[codec]
  );

function codecToShow() {
  const offered = offeredCodecs();
  const usual = hasWebRtc && !preferred ? "webrtc" : offered.at(-1);
  const first = offered.includes(preferred) ? preferred : usual;
  return offered.slice(offered.indexOf(first)).find((codec) => !failures.has(codec)) ??
    offered.at(-1);
}

function disconnect() {
  playing?.abort();
  playing = undefined;
  $("picture").src = "data:,";
  $("video").removeAttribute("src");
  $("video").srcObject = null;
  $("video").load();
}

function connect() {
  disconnect();
  const codec = codecToShow();
  const isVideo = codec !== "mjpeg";
  const options = offeredCodecs().map((value) => element("option", { value }, CODECS[value]));
  const title = [...failures.values()].join("\n");
  $("picture").hidden = isVideo;
  $("video").hidden = !isVideo;
  $("codec").replaceChildren(...options);
  Object.assign($("codec"), { value: codec, title, disabled: options.length === 1 });
  $("snapshot").hidden = hasOnlyH264;
  if (isVideo) {
    playing = new AbortController();
    play(codec, playing.signal);
    return;
  }
  streamKey = Math.random().toString(36).slice(2);
  connectedAt = Date.now();
  $("picture").src = `stream?key=${streamKey}`;
}

/** Plays until the stream ends or fails, and then connects again. */
async function play(codec, signal) {
  const [player, path] = codec === "webrtc" ? [playWebRtc, "whep"] : [playVideo, "video.mp4"];
  const error = await player($("video"), urlOf(path), signal).catch((error) => error);
  if (signal.aborted) return;
  const isLastResort = codec === offeredCodecs().at(-1);
  if (error instanceof Unplayable) {
    failures.set(codec, error.message);
    if (isLastResort) toast(error);
    else if (isPicked) toast({ message: `${error.message}. Showing ${CODECS[codecToShow()]}` });
    isPicked = false;
    if (!isLastResort) return connect();
    await sleep(10 * POLL_MS);
  }
  await sleep(POLL_MS);
  if (!signal.aborted) startOver();
}

/** Connects in the best way again. */
function startOver() {
  failures.clear();
  connect();
}

/** Connects at the start, and whenever what the server offers has changed or MJPEG has ended. */
function keepConnected({ source, stream, webrtc }) {
  // An image does not say when its stream ends, but the server's list of viewers does.
  const isListed = Object.values(stream.clients_stat).some(({ key }) => key === streamKey);
  const isLost = !playing && !isListed && Date.now() - connectedAt > 3 * POLL_MS;
  const offeredBefore = offeredCodecs().join();
  hasOnlyH264 = source.mode?.format === "H264";
  hasWebRtc = Boolean(webrtc);
  const hasChanged = offeredCodecs().join() !== offeredBefore;
  if ((isLost || hasChanged) && !document.hidden) startOver();
}

/** `asked` names the way to prefer, in place of the one that the viewer last picked. */
export function startPicture(state, asked) {
  preferred = [asked, remembered()].find((codec) => Object.hasOwn(CODECS, codec ?? ""));
  $("codec").onchange = ({ target }) => {
    preferred = target.value;
    isPicked = true;
    remembered(preferred);
    startOver();
  };
  // A hidden tab closes the stream, so that the camera can go idle.
  addEventListener("visibilitychange", () => document.hidden ? disconnect() : connect());
  keepConnected(state);
}
