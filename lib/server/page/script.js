// The page's two views: one camera, or a grid of them. It is the last file of the module.

const TILE_MS = 100;

const BADGES = {
  "starting": ["Starting", ""],
  "streaming": ["Live", "good"],
  "connecting": ["Connecting", ""],
  "stalled": ["No picture", "bad"],
  "idle": ["Idle", ""],
  "lost": ["Camera lost", "bad"],
  "no-signal": ["No signal", "bad"],
  "failing": ["Failing", "bad"],
  "closed": ["Closed", "bad"],
  "offline": ["Offline", "bad"],
};

const offline = ({ message }) => ({ state: "offline", reason: message });
const requestState = (base = "") => request(`${base}state`, undefined, STATE_TIMEOUT_MS);

function showBadge(node, state) {
  setText(node, BADGES[state][0]);
  node.dataset.tone = BADGES[state][1];
}

let mayChange = false;

/** The camera's source, while it is there. Asking one that is not would fail, and be logged. */
let present;

function showSource(source) {
  present = ["lost", "offline", "closed"].includes(source.state) ? undefined : source;
  const picture = source.state === "streaming" && !source.reason ? pictureState() : source;
  const { state, reason } = picture;
  showBadge($("badge"), reason && BADGES[state][1] !== "bad" ? "failing" : state);
  const trouble = reason || (state === "streaming" ? "" : pictureState().reason);
  setText($("trouble"), trouble);
  $("trouble").hidden = !trouble;
}

function showState({ source, stream, h264, allow_control, cameras: [given] }) {
  const viewers = stream.clients + h264.clients;
  const hardware = source.name || source.device || "camring";
  const name = given === "default" ? hardware : given;
  setText($("name"), name);
  setText($("hardware"), name === hardware ? "" : hardware);
  document.title = `${name} · camring`;
  showSource(source);
  $("pattern").hidden = source.device !== "pattern";
  mayChange = allow_control;
  $("readonly").hidden = mayChange;
  $("reset").hidden = !mayChange;
  const { dropped, corrupt, missed } = source.frames;
  const figures = [
    `${source.resolution.width}×${source.resolution.height}`,
    source.mode?.format,
    `${source.captured_fps} fps`,
    `${((playing ? h264 : stream).bits_per_second / 1e6).toFixed(1)} Mbit/s`,
    `${viewers} ${viewers === 1 ? "viewer" : "viewers"}`,
    `${dropped + corrupt + missed} dropped`,
  ];
  $("figures").replaceChildren(...figures.filter(Boolean).map((text) => element("li", {}, text)));
}

function startSingle(firstState) {
  $("single").hidden = false;
  $("back").hidden = !/\/cameras\/[^/]+\/$/.test(location.pathname);
  startPickers();
  $("reset").onclick = () => resetControls().then(resetMode);
  $("snapshot").onclick = () => {
    const time = new Date().toLocaleString("sv").replace(/\D/g, "-");
    $("snapshot").download = `snapshot-${time}.jpg`;
  };
  $("fullscreen").hidden = !document.fullscreenEnabled;
  $("fullscreen").onclick = $("stage").ondblclick = () =>
    document.fullscreenElement ? document.exitFullscreen() : $("stage").requestFullscreen();
  startPicture(firstState, isEmbedded ? new URLSearchParams(location.search).get("embed") : "");
  showSource(firstState.source);
  poll(async () => {
    const state = await requestState().catch((error) => {
      noteServerLost();
      showSource(offline(error));
      $("figures").replaceChildren();
    });
    if (!state) return;
    keepConnected(state);
    showState(state);
    if (isEmbedded) return;
    showLinks(state);
    if (present) await followMode(state).catch(() => {});
  }, POLL_MS);
  if (isEmbedded) return;
  // Some cameras take many seconds over these.
  poll(() => present && followControls(present).catch(() => {}), POLL_MS);
}

/**
 * Tiles poll snapshots: a browser opens only six connections to a server, and a stream keeps one.
 */
function tileFor(name) {
  const base = `cameras/${name}/`;
  const picture = element("img", { alt: "" }), caption = element("p", {});
  const badge = element("span", { className: "badge" });
  const trouble = element("span", { className: "trouble", hidden: true });
  let hasSnapshots = true;
  poll(() =>
    hasSnapshots && new Promise((resolve) => {
      picture.onload = picture.onerror = ({ type }) => {
        picture.classList.toggle("broken", type === "error");
        resolve(type === "error" && sleep(POLL_MS));
      };
      picture.src = `${base}snapshot?t=${Date.now()}`;
    }), TILE_MS);
  poll(async () => {
    const { source } = await requestState(base).catch((error) => ({ source: offline(error) }));
    const { state, reason, resolution, mode } = source;
    hasSnapshots = mode?.format !== "H264";
    showBadge(badge, state);
    setText(trouble, reason || (hasSnapshots ? "" : "H.264: open it to watch"));
    trouble.hidden = !trouble.textContent;
    if (resolution) setText(caption, `${source.name} · ${resolution.width}×${resolution.height}`);
  }, POLL_MS);
  const stage = element("div", { className: "stage" }, picture, trouble);
  return element("a", { href: base }, stage, element("h2", {}, name, badge), caption);
}

function startGrid(names) {
  $("grid").hidden = false;
  showBadge($("badge"), "idle");
  setText($("badge"), `${names.length} cameras`);
  $("grid").append(...names.map(tileFor));
}

for (;;) {
  const state = await requestState().catch(async (error) => {
    $("single").hidden = false;
    showSource(offline(error));
    await sleep(POLL_MS);
  });
  if (!state) continue;
  $("single").hidden = true;
  if (state.cameras.length > 1 && !isEmbedded) startGrid(state.cameras);
  else startSingle(state);
  break;
}
