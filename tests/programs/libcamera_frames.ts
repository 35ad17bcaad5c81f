// Opens a camera three times, keeps some frames for a while, and prints what it saw.
import process from "node:process";
import { Camera } from "../../mod.ts";
import { readUntil } from "../support/drivers.ts";
import { sleep } from "../support/tools.ts";
import { frameNumber } from "../support/webcam.ts";

const rounds = [];
for (const [count, dmabuf] of [[5, false], [60, false], [10, true]]) {
  await using camera = await Camera.open({
    device: process.argv[2],
    width: 320,
    height: 240,
    dmabuf,
  });
  const numbers = [], holds = [];
  await readUntil(camera, "frames", (frame, seen) => {
    const { data } = frame.planes[0], before = data.slice().toHex();
    numbers.push(frameNumber(data));
    if (seen % 20 === 3) {
      const kept = frame.keep(), isWhole = () => data.slice().toHex() === before;
      holds.push(sleep(500).then(isWhole).finally(() => kept.release()));
    }
    return frame.dmabuf.length === Number(dmabuf) && seen === count;
  });
  const { driver } = await camera.describe(), { restarts } = camera.stats;
  rounds.push({ driver, restarts, numbers, whole: (await Promise.all(holds)).every(Boolean) });
}
console.log(JSON.stringify(rounds));
