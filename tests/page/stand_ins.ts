// What the page's tests put between the browser and camring.
import { once } from "node:events";
import { connect, createServer } from "node:net";

const USER = "User Controls", CAMERA = "Camera Controls";
const EXPOSURE_MODES = [
  { value: 1, label: "Manual Mode" },
  { value: 3, label: "Aperture Priority Mode" },
];

/** In a driver's order: name, label, group, least, most, default, and what is not as for a number. */
const CONTROLS = [
  ["brightness", "Brightness", USER, -64, 64, 0],
  ["contrast", "Contrast", USER, 0, 100, 32],
  ["white_balance_automatic", "White Balance, Automatic", USER, 0, 1, 1, { type: "boolean" }],
  ["gain", "Gain", USER, 0, 255, 64],
  ["white_balance_temperature", "White Balance Temperature", USER, 2000, 6500, 4000, { step: 10 }],
  ["sharpness", "Sharpness", USER, 0, 7, 3],
  ["auto_exposure", "Auto Exposure", CAMERA, 0, 3, 3, { type: "menu", menu: EXPOSURE_MODES }],
  ["exposure_time_absolute", "Exposure Time, Absolute", CAMERA, 1, 8749, 300],
  ["pan_absolute", "Pan, Absolute", CAMERA, -100, 100, 0],
  ["zoom_absolute", "Zoom, Absolute", CAMERA, 100, 800, 100],
  ["tilt_absolute", "Tilt, Absolute", CAMERA, -100, 100, 0],
  ["focus_absolute", "Focus, Absolute", CAMERA, 0, 250, 0, { step: 5 }],
  ["focus_automatic_continuous", "Focus, Automatic Continuous", CAMERA, 0, 1, 1, {
    type: "boolean",
  }],
];

/** A webcam's controls, which `prepare` lends to the test pattern. `sent` lists the changes. */
export function webcamControls() {
  const defaults = Object.fromEntries(CONTROLS.map((row) => [row[0], row[5]]));
  const values = { ...defaults }, sent = [];
  const isLocked = (name) =>
    ({
      gain: values.auto_exposure === 3,
      exposure_time_absolute: values.auto_exposure === 3,
      white_balance_temperature: values.white_balance_automatic,
      focus_absolute: values.focus_automatic_continuous,
    })[name];
  const list = () =>
    CONTROLS.map(([name, label, group, min, max, initial, more]) => ({
      ...{ name, label, group, min, max, default: initial, type: "integer", step: 1, ...more },
      flags: isLocked(name) ? ["inactive"] : [],
      value: more?.type === "boolean" ? Boolean(values[name]) : values[name],
    }));
  function answer(route) {
    const changes = route.request().postDataJSON() ?? {};
    const locked = Object.keys(changes).find(isLocked);
    if (locked) return route.fulfill({ status: 409, json: { error: `${locked} is locked` } });
    for (const [name, value] of Object.entries(changes)) {
      sent.push([name, values[name] = Number(value)]);
    }
    return route.fulfill({ json: { ok: true, result: list() } });
  }
  return { defaults, values, sent, prepare: (page) => page.route("**/controls", answer) };
}

/** Relays TCP to a port of loopback. A connection that it loses stays open, and carries nothing. */
export async function relayTo(port) {
  const links = new Set();
  let isCut = false;
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1"), link = { near, far, isLost: isCut, asked: "" };
    links.add(link);
    near.on("data", (bytes) => link.asked = `${bytes}`);
    for (const [from, to] of [[near, far], [far, near]]) {
      from.on("data", (bytes) => link.isLost || to.write(bytes));
      from.on("close", () => link.isLost || to.end());
      from.on("error", () => {});
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  function lose(request) {
    for (const link of links) link.isLost ||= request.test(link.asked);
  }
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    /** Loses the connections whose last request matches. */
    lose,
    /** Loses all connections, and new ones until `mend`. */
    cut() {
      isCut = true;
      lose(/^/);
    },
    mend: () => void (isCut = false),
    [Symbol.dispose]() {
      for (const { near, far } of links) for (const socket of [near, far]) socket.destroy();
      server.close();
    },
  };
}
