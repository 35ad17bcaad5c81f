// The page's behaviour. It is the last file of the module. All that comes from the server is set as
// text, never as markup.

const POLL_MS = 1000;
const TILE_MS = 100;

/** Offered where a device takes any size or rate within a range. */
const COMMON_SIZES = [[320, 240], [640, 480], [1280, 720], [1920, 1080], [3840, 2160]];
const COMMON_RATES = [60, 30, 25, 15, 10, 5, 1];

const BADGES = {
  "starting": ["Starting", ""],
  "streaming": ["Live", "good"],
  "idle": ["Idle", ""],
  "lost": ["Camera lost", "bad"],
  "no-signal": ["No signal", "bad"],
  "failing": ["Failing", "bad"],
  "closed": ["Closed", "bad"],
  "offline": ["Offline", "bad"],
};
const OFFLINE = { state: "offline", reason: "Cannot reach camring. Trying again…" };

const $ = (id) => document.getElementById(id);
const isEmbedded = document.body.classList.contains("embed");
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Leaves equal text alone, so that screen readers do not say it again. */
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function showBadge(node, state) {
  setText(node, BADGES[state][0]);
  node.dataset.tone = BADGES[state][1];
}

/** A request to a URL with a password in it fails, so none is resolved against the page's own. */
const urlOf = (path) => new URL(path, location.origin + location.pathname);

async function request(path, body) {
  const change = body &&
    { method: "PUT", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(urlOf(path), { ...change, signal: AbortSignal.timeout(15000) });
  const { ok, result, error } = await response.json();
  if (!ok) throw new Error(error);
  return result;
}

/** Runs `step` again and again, while the tab can be seen. */
async function poll(step, ms) {
  for (;;) {
    if (document.hidden) {
      await new Promise((wake) => addEventListener("visibilitychange", wake, { once: true }));
    } else {
      await step();
      await sleep(ms);
    }
  }
}

let toastTimer;
function toast({ message }) {
  Object.assign($("toast"), { textContent: message, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => $("toast").hidden = true, 6000);
}

// The state

/** Asking a camera that is offline would fail, and the browser would log that. */
let isAway = false;

function showSource({ state, reason }) {
  isAway = ["lost", "offline", "closed"].includes(state);
  showBadge($("badge"), reason && BADGES[state][1] !== "bad" ? "failing" : state);
  setText($("trouble"), reason);
  $("trouble").hidden = !reason;
}

function showState({ source, stream, h264, allow_control }) {
  const viewers = stream.clients + h264.clients;
  const name = source.name || source.device || "camring";
  setText($("name"), name);
  document.title = `${name} · camring`;
  showSource(source);
  $("pattern").hidden = source.device !== "pattern";
  mayChange = allow_control;
  $("readonly").hidden = mayChange;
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

// Format, size and rate

let mayChange = false;
let formats = [];
let mode;
let shownMode = "";

function fillPicker(id, choices, current) {
  if (!choices.some(([value]) => value === current[0])) choices.unshift(current);
  $(id).replaceChildren(...choices.map(([value, text]) => element("option", { value }, text)));
  Object.assign($(id), { value: current[0], disabled: !mayChange });
}

function sizesOf(format) {
  return (format?.sizes ?? []).flatMap((size) =>
    size.type === "discrete" ? [size] : COMMON_SIZES
      .filter(([w, h]) => w >= size.minWidth && h >= size.minHeight)
      .filter(([w, h]) => w <= size.maxWidth && h <= size.maxHeight)
      .map(([width, height]) => ({ width, height, rates: size.rates }))
  );
}

function showPickers() {
  const sizes = sizesOf(formats.find(({ format }) => format === mode.format));
  const rates = sizes.find((s) => s.width === mode.width && s.height === mode.height)?.rates;
  const listed = rates?.fps?.length ? rates.fps : COMMON_RATES.filter((n) => !(n > rates?.max));
  const sizeChoice = ({ width, height }) => [`${width}x${height}`, `${width}×${height}`];
  const rateChoice = (fps) => [`${fps}`, fps ? `${fps} fps` : "As it comes"];
  const usable = formats.filter(({ supported }) => supported);
  fillPicker("format", usable.map(({ format }) => [format, format]), [mode.format, mode.format]);
  fillPicker("size", sizes.map(sizeChoice), sizeChoice(mode));
  fillPicker("rate", listed.map(rateChoice), rateChoice(mode.fps));
  $("mode").hidden = false;
}

async function followMode({ source }) {
  const key = JSON.stringify([source.mode, source.name, mayChange]);
  if (!source.mode || key === shownMode) return;
  ({ formats } = await request("device"));
  mode = source.mode;
  shownMode = key;
  showPickers();
}

async function changeMode(settings) {
  try {
    await followMode(await request("mode", settings));
  } catch (error) {
    toast(error);
  }
  showPickers();
}

// Controls

const rows = new Map();
let controls = [];
let shownNames = "";
let unsent = {};
let sending;
let edits = 0;

const hasFlag = ({ flags }, ...names) => names.some((name) => flags.includes(name));

function inputFor(control) {
  const { type, min, max, step, name } = control;
  const send = (value) => changeControls({ [name]: value });
  if (type === "button") return element("button", { onclick: () => send(1) }, "Press");
  if (type === "boolean") {
    const onchange = ({ target }) => send(target.checked);
    return element("input", { type: "checkbox", role: "switch", onchange });
  }
  const onchange = ({ target }) => send(target.value);
  if (control.menu) {
    const items = control.menu.map(({ value, label }) => element("option", { value }, label));
    return element("select", { onchange }, ...items);
  }
  // A slider cannot pick one value among millions.
  if (type !== "integer" || (max - min) / step > 1e6) {
    return element("input", { type: "text", onchange });
  }
  return element("input", { type: "range", min, max, step, oninput: onchange });
}

function rowFor(control) {
  const input = Object.assign(inputFor(control), { id: `control-${control.name}` });
  const row = element("div", { className: "row" });
  row.append(element("label", { htmlFor: input.id }, control.label));
  const output = input.type === "range" ? row.appendChild(element("output", {})) : undefined;
  output?.setAttribute("aria-hidden", "true");
  if (output) input.addEventListener("input", () => output.value = input.value);
  row.append(input);
  rows.set(control.name, { row, input, output });
  return row;
}

function showControls(list) {
  controls = list.filter(({ type, dimensions }) => type !== "compound" && !dimensions);
  const names = JSON.stringify(controls.map((c) => [c.name, c.min, c.max, c.menu?.length]));
  if (names !== shownNames) {
    shownNames = names;
    rows.clear();
    const groups = [...new Set(controls.map(({ group }) => group))].map((group, index) => {
      const members = controls.filter((control) => control.group === group).map(rowFor);
      return element("details", { open: index < 2 }, element("summary", {}, group), ...members);
    });
    $("controls").replaceChildren(...groups);
  }
  for (const control of controls) {
    const { row, input, output } = rows.get(control.name), { type, value = "" } = control;
    row.classList.toggle("inactive", hasFlag(control, "inactive"));
    input.disabled = !mayChange || hasFlag(control, "inactive", "read-only", "grabbed");
    const inUse = input.matches("[type=text]:focus, [type=range]:active");
    if (type === "boolean") input.checked = value;
    else if (type === "button" || inUse) continue;
    else if (type === "bitmask") input.value = `0x${value.toString(16)}`;
    else if (input.value !== `${value}`) input.value = value;
    if (output) output.value = value;
  }
  $("reset").hidden = !mayChange || controls.length === 0;
}

/** Sends one request at a time, so that a dragged slider ends where it was let go. */
function changeControls(values) {
  Object.assign(unsent, values);
  edits++;
  return sending ??= sendControls().finally(() => sending = undefined);
}

async function sendControls() {
  while (Object.keys(unsent).length > 0) {
    const batch = unsent;
    unsent = {};
    const list = await request("controls", batch).catch(toast);
    if (Object.keys(unsent).length === 0) showControls(list ?? controls);
  }
}

async function followControls() {
  const before = edits, list = await request("controls");
  if (!sending && edits === before) showControls(list);
}

async function resetControls() {
  const changed = (automatic) =>
    controls
      .filter((c) => c.value !== undefined && c.type !== "string" && +c.value !== +c.default)
      .filter((c) => !hasFlag(c, "inactive", "read-only", "grabbed"))
      .filter((c) => c.name.includes("auto") === automatic)
      .map((c) => [c.name, c.default]);
  // A change that is on its way is not in the list yet.
  await sending;
  // Manual values go first, as their automatic controls may then lock them; and last, if unlocked.
  for (const automatic of [false, true, false]) {
    await changeControls(Object.fromEntries(changed(automatic)));
  }
}

// The two views

function startSingle(firstState) {
  showSource(firstState.source);
  $("single").hidden = false;
  $("back").hidden = !/\/cameras\/[^/]+\/$/.test(location.pathname);
  $("format").onchange = ({ target }) => changeMode({ format: target.value });
  $("rate").onchange = ({ target }) => changeMode({ fps: Number(target.value) || null });
  $("size").onchange = ({ target }) => {
    const [width, height] = target.value.split("x").map(Number);
    changeMode({ width, height });
  };
  $("reset").onclick = resetControls;
  $("snapshot").onclick = () => {
    const time = new Date().toLocaleString("sv").replace(/\D/g, "-");
    $("snapshot").download = `snapshot-${time}.jpg`;
  };
  $("fullscreen").hidden = !document.fullscreenEnabled;
  $("fullscreen").onclick = $("stage").ondblclick = () =>
    document.fullscreenElement ? document.exitFullscreen() : $("stage").requestFullscreen();
  startPicture(firstState, isEmbedded ? new URLSearchParams(location.search).get("embed") : "");
  poll(async () => {
    const state = await request("state").catch(() => showSource(OFFLINE));
    if (!state) return;
    showState(state);
    keepConnected(state);
    if (isEmbedded) return;
    showLinks(state);
    if (!isAway) await followMode(state).catch(() => {});
  }, POLL_MS);
  if (isEmbedded) return;
  // Some cameras take many seconds over these.
  poll(() => isAway || followControls().catch(() => {}), POLL_MS);
}

/**
 * Tiles poll snapshots: a browser opens only six connections to a server, and a stream keeps one.
 */
function tileFor(name) {
  const base = `cameras/${name}/`;
  const picture = element("img", { alt: "" }), caption = element("p", {});
  const badge = element("span", { className: "badge" });
  poll(() =>
    new Promise((resolve) => {
      picture.onload = resolve;
      picture.onerror = () => sleep(POLL_MS).then(resolve);
      picture.src = `${base}snapshot?t=${Date.now()}`;
    }), TILE_MS);
  poll(async () => {
    const { source } = await request(`${base}state`).catch(() => ({ source: OFFLINE }));
    showBadge(badge, source.state);
    const { width, height } = source.resolution ?? {};
    const isH264 = source.mode?.format === "H264";
    setText(
      caption,
      source.reason || (isH264 && `${source.name} · H.264: open it to watch`) ||
        `${source.name} · ${width}×${height}`,
    );
  }, POLL_MS);
  return element("a", { href: base }, picture, element("h2", {}, name, badge), caption);
}

function startGrid(names) {
  $("grid").hidden = false;
  setText($("badge"), `${names.length} cameras`);
  $("grid").append(...names.map(tileFor));
}

for (;;) {
  const state = await request("state").catch(() => sleep(POLL_MS));
  if (!state) continue;
  if (state.cameras.length > 1 && !isEmbedded) startGrid(state.cameras);
  else startSingle(state);
  break;
}
