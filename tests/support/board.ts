// Reading a picture of the mock Pi's scene: 16 by 9 grey squares, of which one is red.
// Each function takes a picture in RGB24.
import { convert } from "../../mod.ts";
import { get } from "./http.ts";
import { djpeg } from "./pictures.ts";
import { until } from "./tools.ts";

/** The levels of green in a row, `down` of the way down. */
function rowOf({ data, width, height }, down) {
  const start = 3 * width * Math.floor(down * height);
  return Array.from({ length: width }, (_, x) => data[start + 3 * x + 1]);
}

/** How many squares a line of levels crosses. */
export function squaresIn(levels) {
  const [dark, light] = [Math.min(...levels), Math.max(...levels)], middle = (dark + light) / 2;
  // A blurred edge could cross the middle more than once.
  levels = levels.filter((level) => Math.abs(level - middle) > (light - dark) / 4);
  return 1 +
    levels.filter((level, at) => at > 0 && level > middle !== levels[at - 1] > middle).length;
}

export const squaresAcross = (picture) => squaresIn(rowOf(picture, 0.5));

export function squaresDown({ data, width, height }) {
  const x = Math.floor(0.53 * width);
  return squaresIn(Array.from({ length: height }, (_, y) => data[3 * (y * width + x) + 1]));
}

/** The mean level of the middle row. */
export function levelOf(picture) {
  return rowOf(picture, 0.5).reduce((sum, level) => sum + level) / picture.width;
}

/** The difference between the light and the dark squares. */
export function contrastOf(picture) {
  const row = rowOf(picture, 0.5);
  return Math.max(...row) - Math.min(...row);
}

/** The share of the middle row that is neither dark nor light, which is 0 for a sharp picture. */
export function blurOf(picture) {
  const row = rowOf(picture, 0.5), margin = contrastOf(picture) / 8;
  const [dark, light] = [Math.min(...row) + margin, Math.max(...row) - margin];
  return row.filter((level) => level > dark && level < light).length / row.length;
}

/** The red, green and blue at a place, given from 0 to 1. */
export function colorAt({ data, width, height }, across, down) {
  const at = 3 * (Math.floor(down * height) * width + Math.floor(across * width));
  return [...data.subarray(at, at + 3)];
}

/** The middle of the red square in a picture of the whole board, and of a grey square. */
export const RED_PLACE = [1.5 / 16, 1.5 / 9], GREY_PLACE = [8.5 / 16, 0.5];

/** The corner that the red square is nearest to, such as "top left"; or "none". */
export function redCorner({ data, width }) {
  for (let at = 0; at < data.length; at += 3) {
    if (data[at] - data[at + 1] < 60) continue;
    const isTop = at < data.length / 2, isLeft = at / 3 % width < width / 2;
    return `${isTop ? "top" : "bottom"} ${isLeft ? "left" : "right"}`;
  }
  return "none";
}

/** A copy of a camera's next frame. */
export async function nextPicture(camera) {
  using frame = await camera.nextFrame({ signal: AbortSignal.timeout(60_000) });
  return convert(frame, "RGB24");
}

/** Waits until a picture from `take` passes `check`, and gives it. */
export async function untilPicture(take, what, check) {
  return await until(what, async () => {
    const picture = await take();
    return check(picture) && picture;
  }, 60);
}

/** A function that takes a server's snapshot. "No signal" is no picture of the board. */
export const snapshots = ({ url }) => () =>
  until("a live snapshot", async () => {
    const { headers, body } = await get(`${url}snapshot`);
    return headers.get("X-UStreamer-Online") === "true" && djpeg(body);
  }, 90);
