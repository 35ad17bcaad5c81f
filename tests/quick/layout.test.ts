// The layers of docs/architecture.md, and what is loaded for the plainest use.
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { read, SOURCES } from "../support/manual.ts";

const LAYERS = "cli server outputs camera sources codecs stream v4l2 ring pixel worker util"
  .split(" ").map((name) => `lib/${name}/`).concat("ffi/");

const codeOf = (file) => read(file).replace(/^ \*.*/gm, "");

/** What a file imports: for its types alone, on demand, or at once. */
function importsOf(file) {
  const pattern = /(?:^(?:import|export) (type )?[^;"]*? from |(import\())"([\w.][^"\s]+)"/gm;
  return Array.from(codeOf(file).matchAll(pattern), ([, isType, isLazy, specifier]) => ({
    target: specifier.startsWith(".") ? join(dirname(file), specifier) : specifier,
    kind: isType ? "type" : isLazy ? "lazy" : "eager",
  }));
}

/** A generated file belongs to the highest layer that it imports. */
function rankOf(file) {
  if (!file.startsWith("lib/generated/")) return LAYERS.findIndex((one) => file.startsWith(one));
  return Math.min(LAYERS.length, ...importsOf(file).map(({ target }) => rankOf(target)));
}

/** All that loading these files loads. */
function loadedBy(files) {
  const loaded = new Set(files);
  for (const file of loaded) {
    if (!file.endsWith(".ts")) continue;
    for (const { target, kind } of importsOf(file)) if (kind === "eager") loaded.add(target);
  }
  return [...loaded];
}

const EXTRAS = /h264|x264|mp4|rtsp|rtp\/|webrtc|werift|libcamera\/|pixel\/text\//;

test("imports point down, generated files included", () => {
  assert.ok(SOURCES.length > 300);
  for (const file of SOURCES) {
    assert.ok(rankOf(file) >= 0, `${file} is in no layer`);
    for (const { target } of importsOf(file).filter(({ target }) => /^(lib|ffi)\//.test(target))) {
      assert.ok(rankOf(target) >= rankOf(file), `${file} imports ${target}`);
    }
  }
});

test("streams name no codec, and outputs reach neither an encoder nor the ring", () => {
  for (const file of SOURCES.filter((one) => one.startsWith("lib/stream/"))) {
    assert.doesNotMatch(
      codeOf(file).replaceAll("DamagedJpegError", "").replace("damaged_jpeg", ""),
      /jpeg|h\.?264/i,
      file,
    );
  }
  for (const file of SOURCES.filter((one) => one.startsWith("lib/outputs/"))) {
    for (const { target } of importsOf(file)) {
      assert.doesNotMatch(target, /^lib\/(stream\/encoder\/|ring\/(?!status))/, file);
    }
  }
});

test("only the adapters call a runtime's FFI, and only one file starts workers", () => {
  for (const file of SOURCES.filter((one) => !one.startsWith("lib/generated/"))) {
    const code = codeOf(file);
    assert.equal(
      /Deno\.(dlopen|Unsafe)|bun:ffi/.test(code),
      /^ffi\/(deno|bun)\.ts/.test(file),
      file,
    );
    assert.equal(/new [\w.]*Worker\(url/.test(code), file === "lib/worker/thread.ts", file);
  }
});

test("the library loads no Hono and no H.264, and the pixel library no FFI", () => {
  const library = loadedBy(["mod.ts"]);
  assert.ok(library.includes("lib/ring/reader.ts"));
  assert.deepEqual(library.filter((file) => /^hono|h264|x264|mp4|libcamera\//.test(file)), []);
  assert.deepEqual(loadedBy(["lib/pixel/mod.ts"]).filter((file) => file.startsWith("ffi/")), []);
});

test("a USB camera's MJPEG loads no code of H.264, RTSP, WebRTC, libcamera or text", () => {
  const loaded = loadedBy([
    ..."main serve".split(" ").map((name) => `lib/cli/${name}.ts`),
    ..."app site listen/listen".split(" ").map((name) => `lib/server/${name}.ts`),
    "lib/outputs/mjpeg/routes.ts",
    "lib/camera/capture/worker.ts",
    "lib/sources/v4l2/mod.ts",
    "lib/codecs/jpeg/producer.ts",
    "lib/codecs/worker.ts",
    "lib/codecs/jpeg/track_encoder.ts",
  ]);
  assert.ok(loaded.includes("lib/camera/handoff/sender.ts"));
  assert.deepEqual(loaded.filter((file) => EXTRAS.test(file)), []);
});

test("passing a camera's JPEGs on loads no encoder, no decoder and no page", () => {
  const loaded = loadedBy([
    ..."cli/serve server/app outputs/mjpeg/routes codecs/jpeg/producer".split(" "),
    ..."camera/capture/worker sources/v4l2/mod".split(" "),
  ].map((name) => `lib/${name}.ts`));
  assert.ok(loaded.includes("lib/codecs/jpeg/passthrough.ts"));
  assert.deepEqual(loaded.filter((file) => /jpeg\/(en|de)code\.ts|\/page\b/.test(file)), []);
});
