// Plain scalar converters, written from the kernel's format definitions and the ITU equations.
// They share nothing with lib/.

const up = (count, divisor) => Math.ceil(count / divisor);

// Each layout gives its least stride, its size, and where the samples of pixel x, y lie.

const planar = (sx, sy, crFirst = false) => ({
  sx,
  sy,
  stride: (w) => w,
  size: (S, H) => S * H + 2 * up(S, sx) * up(H, sy),
  at(x, y, S, H) {
    const first = S * H + Math.floor(y / sy) * up(S, sx) + Math.floor(x / sx);
    const second = first + up(S, sx) * up(H, sy);
    return crFirst ? [y * S + x, second, first] : [y * S + x, first, second];
  },
});

const semiplanar = (sx, sy, crFirst = false) => ({
  ...planar(sx, sy),
  at(x, y, S, H) {
    const pair = S * H + Math.floor(y / sy) * 2 * up(S, sx) + 2 * Math.floor(x / sx);
    return crFirst ? [y * S + x, pair + 1, pair] : [y * S + x, pair, pair + 1];
  },
});

/** Groups of `bytes` bytes that hold `pixels` pixels. */
const packed = (pixels, bytes, offsets, more = {}) => ({
  sx: 1,
  sy: 1,
  stride: (w) => up(w, pixels) * bytes,
  size: (S, H) => S * H,
  at: (x, y, S) => offsets(x % pixels).map((at) => y * S + Math.floor(x / pixels) * bytes + at),
  ...more,
});

const yuyv = (y0, cb, cr) => packed(2, 4, (x) => [y0 + 2 * x, cb, cr], { sx: 2 });
const rgb = (bytes, r, g, b) => packed(1, bytes, () => [r, g, b], { rgb: true });
const word = (bytes, at) => bytes[at] | bytes[at + 1] << 8;

const grey = (bits) =>
  packed(1, up(bits, 8), () => [0], {
    grey: true,
    readOnly: bits > 8,
    decode: (bytes, [at]) => [
      bits === 8 ? bytes[at] : Math.min(255, word(bytes, at) >> bits - 8),
      128,
      128,
    ],
  });

const bayer = (mosaic) => packed(1, 1, () => [0], { rgb: true, readOnly: true, mosaic });

/** In words; or as MIPI packs them, the top eight bits of each and then a byte of all the rest. */
function deepBayer(bits, isPacked, fourccs) {
  const pixels = 8 / (bits - 8);
  const layout = isPacked ? packed(pixels, pixels + 1, (x) => [x]) : grey(bits);
  const shared = { ...layout, grey: false, rgb: true, readOnly: true };
  return Object.fromEntries(
    ["BGGR", "GBRG", "GRBG", "RGGB"].map((mosaic, at) => [fourccs[at], { ...shared, mosaic }]),
  );
}

export const LAYOUTS = {
  YU12: planar(2, 2),
  YV12: planar(2, 2, true),
  YM12: planar(2, 2),
  YM21: planar(2, 2, true),
  "422P": planar(2, 1),
  YM16: planar(2, 1),
  "411P": planar(4, 1),
  YM24: planar(1, 1),
  NV12: semiplanar(2, 2),
  NV21: semiplanar(2, 2, true),
  NM12: semiplanar(2, 2),
  NM21: semiplanar(2, 2, true),
  NV16: semiplanar(2, 1),
  NV61: semiplanar(2, 1, true),
  NV24: semiplanar(1, 1),
  NV42: semiplanar(1, 1, true),
  M420: {
    ...planar(2, 2),
    unit: [2, 2],
    size: (S, H) => S * H * 3 / 2,
    at(x, y, S) {
      const group = Math.floor(y / 2) * 3 * S, pair = group + 2 * S + x - x % 2;
      return [group + y % 2 * S + x, pair, pair + 1];
    },
  },
  Y41P: packed(8, 12, (x) => [[1, 3, 5, 7, 8, 9, 10, 11][x], x < 4 ? 0 : 4, x < 4 ? 2 : 6], {
    sx: 4,
    unit: [8, 1],
  }),
  YUYV: yuyv(0, 1, 3),
  YVYU: yuyv(0, 3, 1),
  UYVY: yuyv(1, 0, 2),
  VYUY: yuyv(1, 2, 0),
  RGB3: rgb(3, 0, 1, 2),
  BGR3: rgb(3, 2, 1, 0),
  XR24: rgb(4, 2, 1, 0),
  AR24: rgb(4, 2, 1, 0),
  BGR4: rgb(4, 2, 1, 0),
  XB24: rgb(4, 0, 1, 2),
  AB24: rgb(4, 0, 1, 2),
  BX24: rgb(4, 1, 2, 3),
  BA24: rgb(4, 1, 2, 3),
  RGB4: rgb(4, 1, 2, 3),
  RX24: rgb(4, 3, 2, 1),
  RA24: rgb(4, 3, 2, 1),
  RGBP: packed(1, 2, () => [0], {
    rgb: true,
    readOnly: true,
    decode(bytes, [at]) {
      const r = word(bytes, at) >> 11, g = word(bytes, at) >> 5 & 63, b = bytes[at] & 31;
      return [r << 3 | r >> 2, g << 2 | g >> 4, b << 3 | b >> 2];
    },
  }),
  GREY: grey(8),
  Y10: grey(10),
  Y12: grey(12),
  Y16: grey(16),
  BA81: bayer("BGGR"),
  GBRG: bayer("GBRG"),
  GRBG: bayer("GRBG"),
  RGGB: bayer("RGGB"),
  Z16: grey(16),
  ...deepBayer(10, false, ["BG10", "GB10", "BA10", "RG10"]),
  ...deepBayer(12, false, ["BG12", "GB12", "BA12", "RG12"]),
  ...deepBayer(10, true, ["pBAA", "pGAA", "pgAA", "pRAA"]),
  ...deepBayer(12, true, ["pBCC", "pGCC", "pgCC", "pRCC"]),
};

/** The nearest size, no smaller, that the format can have. */
export function possibleSize(format, width, height) {
  const { unit: [ux, uy] = [1, 1], mosaic } = LAYOUTS[format];
  const least = mosaic ? 2 : 1;
  return [Math.max(least, up(width, ux) * ux), Math.max(least, up(height, uy) * uy)];
}

/** The three samples of every pixel, row by row. */
export function readPixels(bytes, { format, width, height, stride }) {
  const layout = LAYOUTS[format];
  stride ??= layout.stride(width);
  const samplesAt = (x, y) => {
    const places = layout.at(x, y, stride, height);
    return layout.decode?.(bytes, places) ?? places.map((at) => bytes[at]);
  };
  return Array.from({ length: width * height }, (_, index) => {
    const x = index % width, y = Math.floor(index / width);
    return layout.mosaic
      ? demosaic(samplesAt, layout.mosaic, x, y, width, height)
      : samplesAt(x, y);
  });
}

/** Lays out the samples that `pixelAt` gives. Bytes that hold none are `filler`. */
export function writePixels(pixelAt, { format, width, height, stride }, filler = 0) {
  const layout = LAYOUTS[format];
  stride ??= layout.stride(width);
  const bytes = new Uint8Array(layout.size(stride, height)).fill(filler);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const samples = pixelAt(x, y);
      layout.at(x, y, stride, height).forEach((at, index) => bytes[at] = samples[index]);
    }
  }
  return bytes;
}

/** Each colour is the pixel's own, or the mean of its neighbours of that colour. */
function demosaic(samplesAt, mosaic, x, y, width, height) {
  const mirror = (at, size) => Math.abs(at) >= size ? size - 2 : Math.abs(at);
  const colorAt = (x, y) => mosaic[2 * (y & 1) + (x & 1)];
  return [..."RGB"].map((color) => {
    if (colorAt(x, y) === color) return samplesAt(x, y)[0];
    const near = [-1, 0, 1].flatMap((dy) => [-1, 0, 1].map((dx) => [x + dx, y + dy]))
      .filter(([x, y]) => colorAt(x, y) === color)
      .map(([x, y]) => samplesAt(mirror(x, width), mirror(y, height))[0]);
    return Math.round(mean(near));
  });
}

export const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
export const clamp = (value) => Math.min(255, Math.max(0, value));

const KR_KB = { 601: [0.299, 0.114], 709: [0.2126, 0.0722], 2020: [0.2627, 0.0593] };

export const COLORS = ["601", "709", "2020"]
  .flatMap((matrix) => ["limited", "full"].map((range) => ({ matrix, range })));

const scales = (range) => range === "limited" ? [16, 219, 224] : [0, 255, 255];

/** Full-range RGB, unrounded and unclamped. */
export function toRgb(samples, { matrix, range }, isRgb = false) {
  const [black, lumaSpan, chromaSpan] = scales(range);
  if (isRgb) return samples.map((value) => (value - black) * 255 / lumaSpan);
  const [kr, kb] = KR_KB[matrix];
  const y = (samples[0] - black) / lumaSpan;
  const r = y + 2 * (1 - kr) * (samples[2] - 128) / chromaSpan;
  const b = y + 2 * (1 - kb) * (samples[1] - 128) / chromaSpan;
  return [r, (y - kr * r - kb * b) / (1 - kr - kb), b].map((value) => 255 * value);
}

export function toYuv([r, g, b], { matrix, range }) {
  const [black, lumaSpan, chromaSpan] = scales(range);
  const [kr, kb] = KR_KB[matrix];
  const y = kr * r + (1 - kr - kb) * g + kb * b;
  return [
    black + y * lumaSpan / 255,
    128 + (b - y) / (2 * (1 - kb)) * chromaSpan / 255,
    128 + (r - y) / (2 * (1 - kr)) * chromaSpan / 255,
  ];
}

/** Gives each pixel the mean chroma of the cell of `sx` by `sy` pixels that it lies in. */
export function shareChroma(pixels, width, height, { sx, sy }) {
  return pixels.map(([luma], index) => {
    const left = index % width - index % width % sx;
    const top = Math.floor(index / width / sy) * sy;
    const cell = [];
    for (let y = top; y < Math.min(height, top + sy); y++) {
      for (let x = left; x < Math.min(width, left + sx); x++) cell.push(pixels[y * width + x]);
    }
    return [luma, mean(cell.map((pixel) => pixel[1])), mean(cell.map((pixel) => pixel[2]))];
  });
}

/** An RGB picture cropped, rotated, flipped and then shrunk to `width` by `height`, unrounded. */
export function reshaped(picture, { crop, rotate = 0, flip, width, height }) {
  const part = crop ?? { x: 0, y: 0, width: picture.width, height: picture.height };
  const [W, H] = rotate % 180 ? [part.height, part.width] : [part.width, part.height];
  const sampleAt = (x, y, channel) => {
    if (flip === "horizontal") x = W - 1 - x;
    if (flip === "vertical") y = H - 1 - y;
    [x, y] =
      { 0: [x, y], 90: [y, W - 1 - x], 180: [W - 1 - x, H - 1 - y], 270: [H - 1 - y, x] }[rotate];
    return picture.data[3 * ((part.y + y) * picture.width + part.x + x) + channel];
  };
  const overlap = (at, cell, ratio) =>
    Math.max(0, Math.min(at + 1, (cell + 1) * ratio) - Math.max(at, cell * ratio)) / ratio;
  return Array.from({ length: 3 * width * height }, (_, index) => {
    const column = Math.floor(index / 3) % width, row = Math.floor(index / 3 / width);
    let sum = 0;
    for (let y = Math.floor(row * H / height); y < Math.min(H, (row + 1) * H / height); y++) {
      for (let x = Math.floor(column * W / width); x < Math.min(W, (column + 1) * W / width); x++) {
        sum += overlap(x, column, W / width) * overlap(y, row, H / height) *
          sampleAt(x, y, index % 3);
      }
    }
    return sum;
  });
}
