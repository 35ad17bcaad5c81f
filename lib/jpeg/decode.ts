import { hasTurboJpeg, type Sampling, TurboJpeg } from "../../ffi/turbojpeg.ts";
import { JPEG_COLOR } from "../pixel/color.ts";
import { formatNamed } from "../pixel/formats.ts";
import type { Image } from "../pixel/image.ts";
import { checkSides, planeShapes } from "../pixel/layout.ts";
import type { Scratch } from "../pixel/scratch.ts";
import { roundUp } from "../pixel/stripes.ts";
import { requireWhole } from "./check.ts";
import { INSTALL_TURBO } from "./choice.ts";

const PLANAR_FORMATS: Partial<Record<Sampling, string>> = {
  444: "YM24",
  422: "422P",
  420: "YU12",
  411: "411P",
  grey: "GREY",
};

/** Refuses to go on without libjpeg-turbo, the only decoder. */
export function requireDecoder(): void {
  if (hasTurboJpeg()) return;
  throw new Error(
    `Cannot decode the camera's MJPEG without libjpeg-turbo. ${INSTALL_TURBO}, ` +
      "or pick a raw format such as YUYV",
  );
}

/** Decodes a JPEG image into `scratch`: as its own planes where it can, unless `asRgb`. */
export function decodeJpeg(image: Image, asRgb: boolean, scratch: Scratch): Image {
  requireDecoder();
  const { data } = image.planes[0];
  const { width, height, start, end } = requireWhole(data);
  checkSides(width, height);
  if (width !== image.width || height !== image.height) {
    throw new RangeError(
      `The image is said to be ${image.width}x${image.height}, but its JPEG is ${width}x${height}`,
    );
  }
  const jpeg = scratch.admit(data) + start, length = end - start;
  const decoder = new TurboJpeg("decompress", () => scratch.bytes);
  try {
    const sampling = asRgb ? undefined : decoder.samplingOf(jpeg, length);
    const planar = sampling && PLANAR_FORMATS[sampling];
    const format = formatNamed(planar ?? "RGBA");
    const shapes = planeShapes(format, roundUp(width, 32), roundUp(height, 16));
    const rows = shapes.map(({ rowBytes, rows }) => scratch.plane(rowBytes, rows));
    if (planar) decoder.decodePlanes(jpeg, length, rows, width, height);
    else decoder.decodeRgba(jpeg, length, rows, width, height);
    const planes = rows.map(({ address, stride }, index) => ({
      data: scratch.heap.view(address, stride * shapes[index].rows),
      stride,
    }));
    return { format: format.fourcc, width, height, planes, color: JPEG_COLOR };
  } finally {
    decoder.close();
  }
}
