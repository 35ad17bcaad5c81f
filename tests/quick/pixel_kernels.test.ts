// What the formats' tests cannot see: that each kernel keeps within the bytes it is allowed.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { Heap } from "../../lib/pixel/heap.ts";
import { kernelsFor } from "../../lib/pixel/kernels.ts";
import { noise } from "../support/tools.ts";

const heap = new Heap();
const kernels = kernelsFor(heap);
const base = heap.allocate(1 << 16);
const memory = heap.view(base, 1 << 16);
const INPUT = base + 1024;
const [I, J, K] = [INPUT, INPUT + 2048, INPUT + 4096];
const [A, B, C] = [base + 32768, base + 40960, base + 49152];
const at = (address) => memory[address - base];

// Each case: the call, the samples it rounds up to, and for each output the bytes per sample and
// the expected byte at x.
const CASES = {
  copyRow: [(n) => [I, A, n], 16, [1, (x) => at(I + x)]],
  averageRows: [(n) => [I, J, A, n], 16, [1, (x) => at(I + x) + at(J + x) + 1 >> 1]],
  doubleRow: [(n) => [I, A, n], 16, [2, (x) => at(I + (x >> 1))]],
  halveRows: [(n) => [I, J, A, n], 32, [0.5, (x) => {
    return at(I + 2 * x) + at(I + 2 * x + 1) + at(J + 2 * x) + at(J + 2 * x + 1) + 2 >> 2;
  }]],
  narrowWords: [(n) => [I, A, n, 16], 16, [1, (x) => at(I + 2 * x + 1)]],
  scaleRange: [(n) => [I, A, n, 84, -9260], 16, [1, (x) => {
    return Math.max(0, Math.min(255, at(I + x) + (84 * at(I + x) - 9260 >> 9)));
  }]],
  mixPlanes: [(n) => [I, J, K, A, n, true, 0, 4096, 0, 128 * 32], 16, [1, (x) => at(J + (x >> 1))]],
  ...Object.fromEntries(
    [["downscaleRows", 32], ["downscaleRowsFar", 8]].map(([name, unit]) => [name, [
      (n) => [I, 2048, A, 0, n, 0, 1, 3, 1],
      unit,
      [1, (x) => Math.round((at(I + x) + at(J + x) + at(K + x)) / 3)],
    ]]),
  ),
  enlargeRows: [(n) => [I, 2048, A, 0, n, 1, 2, 2, 3], 16, [
    1,
    (x) => at(I + x) + at(J + x) + 1 >> 1,
  ]],
  toFloats: [(n) => [I, A, n, base], 12, [4]],
  clearBytes: [(n) => [A, n], 16, [1, () => 0]],
  blendRow: [(n) => [I, J, K, A, n], 16, [1]],
  drawPixels: [(n) => [I, 0, n, 1, A, 0, 0, base], 4, [1]],
  medianRow: [(n) => [I, J, K, A, n], 16, [
    1,
    (x) => [I, J, K].map((row) => at(row + x)).sort((a, b) => a - b)[1],
  ]],
  narrowMipi: [(n) => [I, A, n, 10], 16, [1, (x) => at(I + x + (x >> 2))]],
  stretchWords: [(n) => [I, A, n, 0, 1], 8, [
    1,
    (x) => at(I + 2 * x) || at(I + 2 * x + 1) ? 255 : 0,
  ]],
  transpose: [(n) => [I, 16, A, 0, 1, n], 8, [1]],
  splitPairs: [(n) => [I, A, B, n], 16, [1, (x) => at(I + 2 * x)], [1, (x) => at(I + 2 * x + 1)]],
  mergePairs: [(n) => [A, I, J, n], 16, [2, (x) => at((x & 1 ? J : I) + (x >> 1))]],
  split422: [
    (n) => [I, A, B, C, n, true],
    32,
    [1, (x) => at(I + 2 * x)],
    [0.5, (x) => at(I + 4 * x + 1)],
    [0.5, (x) => at(I + 4 * x + 3)],
  ],
  split422Halving: [
    (n) => [I, 2048, 2, A, B, C, Math.ceil(n / 32) * 32, true],
    32,
    [2],
    [0.5, (x) => at(I + 4 * x + 1) + at(J + 4 * x + 1) + 1 >> 1],
    [0.5, (x) => at(I + 4 * x + 3) + at(J + 4 * x + 3) + 1 >> 1],
  ],
  merge422: [(n) => [A, I, J, K, n, true], 16, [2, (x) => {
    return x & 1 ? at((x & 2 ? K : J) + (x >> 2)) : at(I + (x >> 1));
  }]],
  splitY41p: [
    (n) => [I, A, B, C, n],
    16,
    [1, (x) => at(I + 12 * (x >> 3) + [1, 3, 5, 7, 8, 9, 10, 11][x & 7])],
    [0.25, (x) => at(I + 12 * (x >> 1) + 4 * (x & 1))],
    [0.25, (x) => at(I + 12 * (x >> 1) + 4 * (x & 1) + 2)],
  ],
  mergeY41p: [(n) => [A, I, J, K, n], 16, [1.5, (x) => {
    const group = Math.floor(x / 12), y = I + 8 * group, u = J + 2 * group, v = K + 2 * group;
    return at([u, y, v, y + 1, u + 1, y + 2, v + 1, y + 3, y + 4, y + 5, y + 6, y + 7][x % 12]);
  }]],
  splitPixels: [
    (n) => [I, A, B, C, n, 3, 0],
    16,
    ...[0, 1, 2].map((channel) => [1, (x) => at(I + 3 * x + channel)]),
  ],
  mergePixels: [(n) => [A, I, J, K, n, 3, 0], 16, [3, (x) => {
    return at([I, J, K][x % 3] + Math.floor(x / 3));
  }]],
  split565: [
    (n) => [I, A, B, C, n],
    16,
    [1, (x) => {
      return at(I + 2 * x + 1) & 0xf8 | at(I + 2 * x + 1) >> 5;
    }],
    [1],
    [1],
  ],
  demosaic: [
    (n) => [J, 2048, A, B, C, n, true],
    16,
    [1, (x) => {
      return x & 1 ? at(J + x) : at(J + x - 1) + at(J + x + 1) + 1 >> 1;
    }],
    [1],
    [1],
  ],
  yuvToRgba: [(n) => [I, 0, 1, J, K, A, 0, n, base], 16, [4]],
};

for (const [name, [args, unit, ...outputs]] of Object.entries(CASES)) {
  test(`the kernel ${name} is right, and writes nothing past its last vector`, async () => {
    const property = fc.property(fc.integer({ min: 1, max: 200 }), fc.nat(), (count, seed) => {
      const before = noise(memory.length, seed);
      memory.set(before);
      kernels[name](...args(count));
      outputs.forEach(([size, expected], index) => {
        const start = [A, B, C][index] - base;
        for (let x = 0; expected && x < Math.floor(count * size); x++) {
          assert.equal(memory[start + x], expected(x), `output ${index}, byte ${x}`);
        }
        const allowed = Math.ceil(count / unit) * unit * size;
        memory.set(before.subarray(start, start + allowed), start);
      });
      assert.equal(memory.findIndex((byte, at) => byte !== before[at]), -1);
    });
    await fc.assert(property, { seed: 7, numRuns: 30 });
  });
}
