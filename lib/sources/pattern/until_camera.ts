// Serves the test pattern until the first camera is plugged in.
import { findFormat } from "../../pixel/formats.ts";
import { isWritable } from "../../pixel/pack.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { findCamera, nodePaths } from "../../v4l2/discovery.ts";
import type { CaptureOptions } from "../options.ts";
import type { Source } from "../source.ts";
import { patternSource } from "./source.ts";

const CHECK_INTERVAL_MS = 500;

/**
 * After a node has appeared, nodes are probed at every check for this long, as udev sets their
 * group late. Otherwise they are probed at the longer interval, for a virtual camera that has got a
 * producer.
 */
const FAST_PROBING_MS = 5000;
const SLOW_PROBE_INTERVAL_MS = 10_000;

/**
 * Returns a source that shows the pattern, and changes for good to the source from `open` once
 * there is a camera.
 */
export function patternUntilCamera(
  ring: RingWriter,
  options: CaptureOptions,
  open: (path: string) => Source,
): Source {
  const pattern = patternSource(ring, { ...options, controls: {} });
  let camera: Source | undefined;
  let nodes = `${nodePaths()}`;
  let checkedAt = 0;
  let probedAt = 0;
  let changedAt = -Infinity;

  function newCamera(now: number): string | undefined {
    if (now - checkedAt < CHECK_INTERVAL_MS) return undefined;
    checkedAt = now;
    // A camera's nodes appear one by one, and the best may be the last.
    const currentNodes = `${nodePaths()}`;
    if (currentNodes !== nodes) changedAt = now;
    nodes = currentNodes;
    if (
      changedAt === now ||
      (now - changedAt > FAST_PROBING_MS && now - probedAt < SLOW_PROBE_INTERVAL_MS)
    ) {
      return undefined;
    }
    probedAt = now;
    const found = findCamera();
    return typeof found === "string" ? found : undefined;
  }

  return {
    get device() {
      return (camera ?? pattern).device;
    },
    start(settings, isOpening) {
      if (camera) return camera.start(settings, isOpening);
      const format = findFormat(settings.format ?? "");
      const drawn = format && isWritable(format) ? settings.format : undefined;
      const session = pattern.start({ ...settings, format: drawn }, isOpening),
        { capture } = session;
      session.capture = (now, wanted, faulted) => {
        const path = newCamera(now);
        if (!path) return capture(now, wanted, faulted);
        camera = open(path);
        return "replaced";
      };
      return session;
    },
  };
}
