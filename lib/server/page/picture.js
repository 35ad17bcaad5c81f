// Shows the live picture in the best protocol that works, and knows whether its frames come.

const CODEC_KEY = "camring.codec";

/** The protocols, best first. If one fails, the page tries the next. */
const CODECS = { webrtc: "WebRTC", h264: "H.264", mjpeg: "MJPEG" };

/** Why each protocol has failed. It is cleared when camring is back, which may have cured that. */
const failures = new Map();

/** A stream has stalled if it brings nothing for this long, or for three frames. */
const STALL_MS = 4000;

/** How long a new stream may take to bring its first frame. */
const START_MS = 20_000;

/** When frames were last seen to come, or 0 before the first. */
let framesAt = 0;
let isStalled = false;
/** Why the picture was refused. It stands until frames come. */
let refusal = "";
/** Whether camring was out of reach, so that the stream may have died without a word. */
let wasServerLost = false;
let streamKey = "";
let connectedAt = 0;
let playing;
let hasOnlyH264 = false;
let hasWebRtc = false;
let preferred;
/** Whether the viewer has just picked a protocol, and so should be told if it fails. */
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
  framesAt = 0;
  noteStream(false);
  $("picture").onerror = null;
  $("picture").classList.add("broken");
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
  connectedAt = Date.now();
  noteStream(codec !== "webrtc");
  if (isVideo) {
    playing = new AbortController();
    play(codec, playing.signal);
    return;
  }
  streamKey = Math.random().toString(36).slice(2);
  $("picture").onload = () => $("picture").classList.remove("broken");
  $("picture").onerror = async () => {
    $("picture").classList.add("broken");
    noteStream(false);
    refusal = await causeOfBrokenImage("stream");
  };
  $("picture").src = `stream?key=${streamKey}`;
}

function noteFrames() {
  framesAt = Date.now();
  isStalled = false;
  refusal = "";
}

export function noteServerLost() {
  wasServerLost = true;
}

/** Returns whether frames come, as a state of the badge, and if they do not, why. */
export function pictureState() {
  if (refusal) return { state: "stalled", reason: refusal };
  if (isStalled) return { state: "stalled", reason: "The picture has stopped. Connecting again…" };
  return { state: framesAt ? "streaming" : "connecting", reason: "" };
}

/** Plays until the stream ends or fails, and then connects again. */
async function play(codec, signal) {
  const [player, path] = codec === "webrtc" ? [playWebRtc, "whep"] : [playVideo, "video.mp4"];
  const error = await player($("video"), urlOf(path), signal, noteFrames).catch((error) => error);
  if (signal.aborted) return;
  framesAt = 0;
  noteStream(false);
  const isLastResort = codec === offeredCodecs().at(-1);
  if (error instanceof Unplayable) {
    failures.set(codec, error.message);
    if (isLastResort) refusal = error.message;
    else if (isPicked) toast({ message: `${error.message}. Showing ${CODECS[codecToShow()]}` });
    isPicked = false;
    if (!isLastResort) return connect();
    await sleep(10 * POLL_MS);
  }
  await sleep(POLL_MS);
  if (!signal.aborted) startOver();
}

/** Connects by the best protocol again. */
function startOver() {
  failures.clear();
  connect();
}

/** Connects at the start, and whenever what the server offers has changed or frames have stopped. */
export function keepConnected({ source, stream, webrtc }) {
  // An image tells nothing of its frames, but the server's list of viewers does.
  const listed = Object.values(stream.clients_stat).find(({ key }) => key === streamKey);
  const hasImage = !playing && listed && $("picture").naturalWidth > 0;
  if (hasImage && !listed.stalled && !wasServerLost) noteFrames();
  if (hasImage) $("picture").classList.remove("broken");
  const now = Date.now(), stallMs = Math.max(STALL_MS, 3000 / (source.mode?.fps || Infinity));
  const isOverdue = framesAt ? now - framesAt > stallMs : now - connectedAt > START_MS;
  const stalls = isOverdue && connectedAt > 0 && source.state === "streaming";
  const hasEnded = !playing && !listed && now - connectedAt > 3 * POLL_MS;
  const isLost = stalls || hasEnded || (wasServerLost && now - framesAt > POLL_MS);
  isStalled ||= stalls;
  wasServerLost = false;
  const offeredBefore = offeredCodecs().join();
  hasOnlyH264 = source.mode?.format === "H264";
  hasWebRtc = Boolean(webrtc);
  const hasChanged = offeredCodecs().join() !== offeredBefore;
  if ((isLost || hasChanged) && !document.hidden) startOver();
}

/** `asked` names the protocol to prefer, in place of the one that the viewer last picked. */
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
