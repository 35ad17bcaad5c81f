// The kernels beside libyuv and bare libjpeg-turbo, taking turns in one process. Prints JSON.
import { addressOf } from "../../ffi/memory.ts";
import { openLibrary } from "../../ffi/native.ts";
import { TurboJpeg } from "../../ffi/turbojpeg.ts";
import { checkJpeg } from "../../lib/codecs/jpeg/check.ts";
import { decodeBands } from "../../lib/codecs/jpeg/decode.ts";
import { placeJpeg, planDecoding } from "../../lib/codecs/jpeg/decoding.ts";
import { claimAll } from "../../lib/codecs/jpeg/jobs.ts";
import { Heap } from "../../lib/pixel/heap.ts";
import { withScratch } from "../../lib/pixel/scratch.ts";
import { convert, encodeJpeg, wrapImage } from "../../mod.ts";
import { cjpeg, photograph } from "../support/pictures.ts";
import { median } from "./measure.ts";

const [width, height] = [1920, 1080], TURNS = 60, WARM_TURNS = 15;

// In a heap, as a frame in the ring is.
const heap = new Heap(), room = (size = 4 * width * height) => heap.view(heap.allocate(size), size);
const rgb = wrapImage(photograph(width, height), { format: "RGB24", width, height });
const frameIn = (format, color) => convert(rgb, format, { into: room(), color });
const nv12 = frameIn("NV12"), yuyv = frameIn("YUYV"), planes = frameIn("YU12", { range: "full" });
const rgba = new Uint8Array(4 * width * height), out = room(8 << 20);
const encoded = cjpeg(photograph(width, height), width, height, "-sample", "2x1", "-quality", 80);
const jpeg = room(encoded.length), mjpeg = wrapImage(jpeg, { format: "MJPG", width, height });
jpeg.set(encoded);

const pointerAndStride = ["word", "int"];
const { NV12ToABGR } = openLibrary("libyuv.so.0", {
  NV12ToABGR: {
    parameters: [...pointerAndStride, ...pointerAndStride, ...pointerAndStride, "int", "int"],
    result: "int",
  },
});
const nv12Planes = nv12.planes.flatMap(({ data, stride }) => [addressOf(data), stride]);
const turbo = new TurboJpeg("compress", heap.bytes(0));
const rows = planes.planes.map(({ data, stride }) => ({ address: data.byteOffset, stride }));

// Each job, and the job that it is to be compared with.
const JOBS = {
  "libyuv NV12 to RGBA": [
    () => NV12ToABGR(...nv12Planes, addressOf(rgba), 4 * width, width, height),
  ],
  "NV12 to RGBA": [() => convert(nv12, "RGBA", { into: rgba }), "libyuv NV12 to RGBA"],
  "bare libjpeg-turbo": [() => turbo.compress(rows, width, height, 80, out.byteOffset)],
  [`check ${Math.round(jpeg.length / 1024)} KiB of MJPEG`]: [() => checkJpeg(jpeg)],
};
for (const encoder of ["turbo", "builtin"]) {
  const name = (format) => `${format} to JPEG, ${encoder}`;
  JOBS[name("YUYV")] = [() => encodeJpeg(yuyv, { encoder }), "bare libjpeg-turbo"];
  for (const format of ["YU12", "YV12", "NV12", "NV21", "M420", "Y41P", "422P"]) {
    const frame = frameIn(format);
    JOBS[name(format)] = [() => encodeJpeg(frame, { encoder }), name("YUYV")];
  }
}
const decompressor = new TurboJpeg("decompress", heap.bytes(0));
const decoded = frameIn("422P").planes.map(({ data, stride }) => ({
  address: data.byteOffset,
  stride,
}));
for (const scale of [1, 2, 4]) {
  const size = { width: width / scale, height: height / scale },
    peer = `bare decoding to ${size.width} wide`;
  JOBS[peer] = [
    () => decompressor.decodePlanes(jpeg.byteOffset, jpeg.length, decoded, size.width, size.height),
  ];
  const decode = (scratch) =>
    decodeBands(
      planDecoding(placeJpeg(mjpeg, scratch), mjpeg, size, "yuv", scratch, "builtin"),
      heap,
      claimAll(),
    );
  JOBS[`decoding to ${size.width} wide`] = [() => withScratch(heap, decode), peer];
}

const times = Object.fromEntries(Object.keys(JOBS).map((name) => [name, []]));
for (let turn = 0; turn < TURNS; turn++) {
  for (const [name, [job]] of Object.entries(JOBS)) {
    const begun = performance.now();
    job();
    if (turn >= WARM_TURNS) times[name].push(performance.now() - begun);
  }
}
console.log(JSON.stringify(
  Object.entries(JOBS).map(([name, [, peer]]) => ({
    name,
    peer,
    ms: median(times[name]),
    ratio: peer && median(times[name].map((ms, turn) => ms / times[peer][turn])),
  })),
));
