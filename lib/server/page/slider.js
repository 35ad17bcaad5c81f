// A control's slider, with a box in which its value can be typed.

/** The positions of a logarithmic slider. */
const POSITIONS = 400;

/** What an arrow key multiplies a logarithmic slider's value by: a third of a stop. */
const KEY_RATIO = 2 ** (1 / 3);
const KEY_DIRECTIONS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 };

/** A finger must move this many pixels before it counts as a drag or as a scroll. */
const SLOP = 8;

/** Returns the functions from a control's value to a slider's position and back. */
function scaleOf(control) {
  const { min, max, step } = control;
  if (!isLogarithmic(control)) return { min, max, step, positionOf: Number, valueAt: Number };
  const low = Math.max(1, min), span = Math.log(max / low);
  return {
    min: 0,
    max: POSITIONS,
    step: 1,
    positionOf: (value) => Math.round(POSITIONS * Math.log(Math.max(low, value) / low) / span),
    valueAt: (position) => low * Math.exp(span * position / POSITIONS),
  };
}

/**
 * A browser moves a slider as soon as a finger lands on it, though that may begin a scroll. So a
 * touch counts only once it has moved sideways, or has ended where it began. Returns a function
 * that tells whether the slider is held: a finger does not make it `:active`.
 */
function onSlide(slider, { slide, undo }) {
  let touch;
  slider.onpointerdown = ({ pointerType, clientX: x, clientY: y }) =>
    touch = pointerType === "touch" ? { x, y } : undefined;
  slider.addEventListener("touchmove", ({ touches: [{ clientX, clientY }] }) => {
    if (!touch || touch.kind) return;
    const across = Math.abs(clientX - touch.x), down = Math.abs(clientY - touch.y);
    if (Math.max(across, down) > SLOP) touch.kind = across > down ? "drag" : "scroll";
    if (touch.kind === "scroll") undo();
  }, { passive: true });
  slider.onpointercancel = () => touch && (touch.kind ??= "scroll");
  function end({ type }) {
    if (touch?.kind === "scroll" || type === "touchcancel") undo();
    else if (touch) slide();
    touch = undefined;
  }
  for (const type of ["touchend", "touchcancel"]) slider.addEventListener(type, end);
  slider.oninput = () => {
    if (!touch || touch.kind === "drag") slide();
    else if (touch.kind === "scroll") undo();
  };
  return () => Boolean(touch) || slider.matches(":active");
}

/** Returns a control's slider and its box, and the function that shows a value in both. */
export function sliderFor(control, { symbol, scale }, send) {
  const { positionOf, valueAt, ...range } = scaleOf(control);
  const mark = element("datalist", { id: `default-${control.name}` });
  mark.append(element("option", { value: positionOf(control.default) }));
  const slider = element("input", { type: "range", ...range });
  slider.setAttribute("list", mark.id);
  const box = element("input", {
    type: "number",
    ariaLabel: `${labelOf(control)}, typed`,
    min: control.min / scale,
    max: control.max / scale,
    step: control.step / scale,
  });
  let shown = control.value;

  function showText(value) {
    box.value = value / scale;
    slider.ariaValueText = `${value / scale} ${symbol}`.trim();
  }

  function change(wanted) {
    const { min, max, step } = control;
    const steps = Math.round((Math.max(min, wanted) - min) / step);
    shown = min + step * Math.min(steps, Math.floor((max - min) / step));
    showText(shown);
    send(shown);
  }

  const isHeld = onSlide(slider, {
    slide: () => change(valueAt(slider.value)),
    undo: () => slider.value = positionOf(shown),
  });
  box.onchange = () => {
    if (box.value === "") return showText(shown);
    change(box.valueAsNumber * scale);
    slider.value = positionOf(shown);
  };
  // Many positions have one value at the low end, so a key that moved by one would change nothing.
  slider.onkeydown = (event) => {
    const direction = KEY_DIRECTIONS[event.key];
    if (!direction || event.altKey || !isLogarithmic(control)) return;
    event.preventDefault();
    change(
      shown + direction * Math.max(control.step, Math.abs(shown * KEY_RATIO ** direction - shown)),
    );
    slider.value = positionOf(shown);
  };

  function show(value) {
    if (isHeld()) return;
    slider.value = positionOf(value);
    shown = value;
    if (!box.matches(":focus")) showText(value);
  }
  return { slider, box, parts: [box, element("span", { className: "unit" }, symbol), mark], show };
}
