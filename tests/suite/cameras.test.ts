// Several cameras in one process, each with flags of its own.
import assert from "node:assert/strict";
import { test } from "node:test";
import { wordsOf } from "../../lib/cli/flags.ts";
import { Camera, encodedFrames } from "../../mod.ts";
import { camring, serve } from "../support/cli.ts";
import { get, result, someParts } from "../support/http.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { testWith, until } from "../support/tools.ts";

const TWO = ["--camera", "door=pattern", "--camera", "yard=pattern"];
const decoding = testWith("libjpeg-turbo-progs");

decoding("a camera's own flags go over the shared ones", async () => {
  await using server = await serve([
    ...TWO,
    ...["--camera-flags", "door=-r 640x360 --rotate 180 --flip none"],
    ...["--camera-flags", "door = -m NV12 --h264-bitrate='900'"],
    ..."-r 320x240 -f 10 -q 70 --flip vertical".split(" "),
  ]);
  async function facts(name) {
    const url = `${server.url}cameras/${name}/`,
      { source, encoder, h264 } = await result(`${url}state`);
    const picture = djpeg((await get(`${url}snapshot`)).body), { format, fps } = source.mode;
    return { picture, told: [picture.width, format, fps, encoder.quality, h264.bitrate] };
  }
  const [door, yard] = [await facts("door"), await facts("yard")];
  assert.deepEqual(door.told, [640, "NV12", 10, 70, 900]);
  assert.deepEqual(yard.told, [320, "YUYV", 10, 70, 5000]);
  // The bars run from white to black. Both are upside down, and only the door's is mirrored too.
  const leftAtBottom = ({ picture: { data, width, height } }) =>
    data[3 * (width * (height - 9) + 9)];
  assert.ok(leftAtBottom(door) < 20 && leftAtBottom(yard) > 170);
});

test("a mistake in a camera's flags names the camera", async () => {
  for (
    const [flags, status, message] of [
      ["--rotate 45", 2, /--rotate cannot be "45"/],
      ["--nope", 2, /Unknown flag --nope/],
      ["-p 80", 2, /--port is for all cameras/],
      ["-d /dev/video1", 2, /Its path goes in --camera/],
      ["-r 64x48 list", 2, /Unexpected argument "list"/],
      ["-i 'Camera 1", 2, /quote is left open/],
      ["-m MJPEG", 1, /does not offer the format MJPG/],
      ["--control gain=1", 1, /has no control "gain"/],
      ["-r 64x48 --crop 128x128", 1, /128x128/],
    ]
  ) {
    const outcome = await camring([...TWO, "-p", 0, "--camera-flags", `yard=${flags}`]);
    assert.match(outcome.stderr, /^camring: yard: [^\n]+\n$/, flags);
    assert.match(outcome.stderr, message);
    assert.equal(outcome.status, status, flags);
  }
  assert.deepEqual(wordsOf(` -i "It's 1"  --control='a=b c' ''`), [
    "-i",
    "It's 1",
    "--control=a=b c",
    "",
  ]);
});

decoding("four cameras share their encoding workers, and each keeps its own picture", async () => {
  const widths = { a: 320, b: 400, c: 480, d: 560 }, names = Object.keys(widths);
  await using server = await serve([
    ...names.flatMap((name) => ["--camera", `${name}=pattern`]),
    ...names.flatMap((name) => ["--camera-flags", `${name}=-r ${widths[name]}x240`]),
    ..."-w 2 -f 20".split(" "),
  ]);
  await Promise.all(names.map(async (name) => {
    for (const { jpeg } of (await someParts(`${server.url}cameras/${name}/stream`, 30)).slice(-3)) {
      assert.equal(djpeg(jpeg).width, widths[name]);
      assertBars(djpeg(jpeg));
    }
  }));
  const { workers } = holdings(server.child.pid);
  assert.ok(workers === 5 || workers === 6, `four capture, and ${workers - 4} encode`);
});

test("the workers outlast one camera, and end with the last", async () => {
  const before = holdings().workers, options = { device: "pattern", width: 64, height: 48 };
  await using first = await Camera.open(options);
  await using second = await Camera.open(options);
  const readers = [first, second].map((camera) => encodedFrames(camera));
  const read = async (reader) => {
    for (let count = 0; count < 4; count++) assert.equal((await reader.next()).value.data[1], 0xd8);
  };
  await Promise.all(readers.map(read));
  await first.close();
  await read(readers[1]);
  await second.close();
  await Promise.all(readers.map((reader) => reader.return()));
  await until("the threads to end", () => holdings().workers <= before);
});
