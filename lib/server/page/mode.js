// The pickers of format, size and rate.

/** Offered where a device takes any size or rate within a range. */
const COMMON_SIZES = [[320, 240], [640, 480], [1280, 720], [1920, 1080], [3840, 2160]];
const COMMON_RATES = [60, 30, 25, 15, 10, 5, 1];

let formats = [];
let mode;
/** The mode that the camera had before anybody changed it. */
let initialMode;
let shownMode = "";

function fillPicker(id, choices, choiceOf) {
  const [current, initial] = [mode, initialMode].map(choiceOf);
  for (const choice of [initial, current]) {
    if (!choices.some(([value]) => value === choice[0])) choices.unshift(choice);
  }
  const options = choices.map(([value, text]) =>
    element("option", { value }, value === initial[0] ? `${text} (default)` : text)
  );
  $(id).replaceChildren(...options);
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
  const rateChoice = ({ fps }) => [`${fps}`, fps ? `${fps} fps` : "As it comes"];
  const formatChoice = ({ format }) => [format, format];
  fillPicker(
    "format",
    formats.filter(({ supported }) => supported).map(formatChoice),
    formatChoice,
  );
  fillPicker("size", sizes.map(sizeChoice), sizeChoice);
  fillPicker("rate", listed.map((fps) => rateChoice({ fps })), rateChoice);
  $("mode").hidden = false;
}

export async function followMode({ source }) {
  const key = JSON.stringify([source.mode, source.name, mayChange]);
  if (!source.mode || key === shownMode) return;
  ({ formats } = await request("device"));
  mode = source.mode;
  initialMode = source.initial_mode ?? mode;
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

const isSameMode = (a, b) => ["format", "width", "height", "fps"].every((key) => a[key] === b[key]);

export const isModeChanged = () => Boolean(mode) && !isSameMode(mode, initialMode);

export async function resetMode() {
  if (!isModeChanged()) return;
  const { format, width, height, fps } = initialMode;
  await changeMode({ format, width, height, fps: fps || null });
}

export function startPickers() {
  $("format").onchange = ({ target }) => changeMode({ format: target.value });
  $("rate").onchange = ({ target }) => changeMode({ fps: Number(target.value) || null });
  $("size").onchange = ({ target }) => {
    const [width, height] = target.value.split("x").map(Number);
    changeMode({ width, height });
  };
}
