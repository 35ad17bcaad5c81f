// The camera's controls.

const rows = new Map();
let controls = [];
let shownNames = "";
let unsent = {};
let sending;
let edits = 0;
let isModule = false;

const hasFlag = ({ flags }, ...names) => names.some((name) => flags.includes(name));
const isLocked = (control) => hasFlag(control, "inactive", "read-only", "grabbed");

const isChanged = (control) =>
  control.value !== undefined && control.type !== "string" && +control.value !== +control.default &&
  !isLocked(control);

/** Returns a control's input, unless that is a slider, and the function that shows a value in it. */
function fieldFor(control, send) {
  const { type, menu } = control;
  if (type === "button") return { input: element("button", { onclick: () => send(1) }, "Press") };
  if (type === "boolean") {
    const input = element("input", { type: "checkbox", role: "switch" });
    input.onchange = () => send(input.checked);
    return { input, show: (value) => input.checked = value };
  }
  const items = menu?.map((item) => {
    const mark = item.value === control.default ? " (default)" : "";
    return element("option", { value: item.value }, itemLabelOf(control, item) + mark);
  });
  const input = items ? element("select", {}, ...items) : element("input", { type: "text" });
  input.onchange = () => send(input.value);
  function show(value) {
    const text = type === "bitmask" ? `0x${value.toString(16)}` : `${value}`;
    if (input.value !== text && !input.matches("[type=text]:focus")) input.value = text;
  }
  return { input, show };
}

function defaultTextOf(control, { symbol, scale }) {
  const item = control.menu?.find(({ value }) => value === control.default);
  if (item) return itemLabelOf(control, item);
  if (control.type === "boolean") return control.default ? "on" : "off";
  return scale === 1 && !symbol ? `${control.default}` : `${control.default / scale} ${symbol}`;
}

function rowFor(control) {
  const { name, type, min, max, step } = control;
  const send = (value) => changeControls({ [name]: value });
  const unit = unitOf(control, isModule);
  // A slider cannot pick one value among millions.
  const slides = type === "integer" && (isLogarithmic(control) || (max - min) / step <= 1e6);
  const { slider, box, parts = [], input = slider, show } = slides
    ? sliderFor(control, unit, send)
    : fieldFor(control, send);
  input.id = `control-${name}`;
  const label = element("label", { id: `label-${name}`, htmlFor: input.id }, labelOf(control));
  const title = `Back to ${defaultTextOf(control, unit)}`;
  const reset = element("button", { className: "reset", title, ariaLabel: title }, "↺");
  reset.setAttribute("aria-describedby", label.id);
  reset.onclick = () => send(control.default);
  const row = element("div", { className: "row" }, label, reset, ...parts, input);
  rows.set(name, { row, reset, inputs: [input, box ?? input], show });
  return row;
}

function showControls(list) {
  controls = arranged(list.filter(({ type, dimensions }) => type !== "compound" && !dimensions));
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
    const { row, reset, inputs, show } = rows.get(control.name);
    row.classList.toggle("inactive", hasFlag(control, "inactive"));
    for (const input of inputs) input.disabled = !mayChange || isLocked(control);
    reset.hidden = !mayChange || !isChanged(control);
    show?.(control.value ?? "");
  }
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

export async function followControls({ device }) {
  isModule = device.startsWith("module");
  const before = edits, list = await request("controls");
  if (!sending && edits === before) showControls(list);
}

export async function resetControls() {
  const changed = (automatic) =>
    controls.filter((c) => isChanged(c) && c.name.includes("auto") === automatic)
      .map((c) => [c.name, c.default]);
  // A change that is on its way is not in the list yet.
  await sending;
  // Manual values go first, as their automatic controls may then lock them; and last, if unlocked.
  for (const automatic of [false, true, false]) {
    await changeControls(Object.fromEntries(changed(automatic)));
  }
}
