import type { Feed } from "../../outputs/feed.ts";
import { healthProblemOf } from "./health.ts";

export const METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8";

type Labels = Record<string, string>;
type Sample = number | [value: number, labels: Labels];

/** What makes the H.264 of the viewer who has watched longest. */
const h264ProducerOf = (feed: Feed) => feed.watching("h264").at(0)?.producer;

/** Each metric's name after `camring_`, its help, and its value. Counters end in `_total`. */
const METRICS: [string, string, (feed: Feed) => Sample][] = [
  [
    "up",
    "Whether the camera gives pictures, or will when asked.",
    (f) => healthProblemOf(f) ? 0 : 1,
  ],
  ["camera_info", "The camera and its state.", ({ camera: { status } }) => [1, {
    device: status.device,
    name: status.name,
    state: status.state,
    format: status.mode?.format ?? "",
  }]],
  ["width_pixels", "The width of the picture.", (f) => f.size.width],
  ["height_pixels", "The height of the picture.", (f) => f.size.height],
  ["frames_captured_total", "Frames captured.", (f) => f.camera.stats.captured],
  ["frames_dropped_total", "Frames that the driver lost.", (f) => f.camera.stats.dropped],
  ["frames_corrupt_total", "Frames thrown away as bad.", (f) => f.camera.stats.corrupt],
  ["frames_missed_total", "Frames that a reader was too slow for.", (f) => f.camera.stats.missed],
  [
    "frames_encoded_total",
    "Frames encoded or passed through.",
    (f) => f.camera.tracks.source.packetsOf("jpeg").total,
  ],
  ["frames_skipped_total", "Frames that a viewer was too slow for.", (f) => f.totals.jpeg.skipped],
  ["restarts_total", "Times that capture broke down.", (f) => f.camera.stats.restarts],
  [
    "viewers",
    "Streams that are open.",
    (f) => f.watching("jpeg").length + f.watching("h264").length,
  ],
  [
    "sent_bytes_total",
    "Bytes sent in streams.",
    ({ totals }) => totals.jpeg.sent.total + totals.h264.sent.total,
  ],
  ["snapshots_total", "Snapshots asked for.", (f) => f.snapshots],
  [
    "h264_info",
    "What makes H.264, while it is watched.",
    (f) => [1, { encoder: h264ProducerOf(f)?.name ?? "" }],
  ],
  ["h264_viewers", "Streams of H.264 that are open.", (f) => f.watching("h264").length],
  [
    "h264_bytes_per_second",
    "The rate of one stream of H.264.",
    (f) => Math.round(h264ProducerOf(f)?.track.bytes.rate ?? 0),
  ],
  ["h264_sent_bytes_total", "Bytes sent in streams of H.264.", (f) => f.totals.h264.sent.total],
  [
    "h264_frames_skipped_total",
    "Frames of H.264 that a viewer was too slow for.",
    (f) => f.totals.h264.skipped,
  ],
];

/** The cameras' figures in Prometheus's text format. */
export function metricsOf(feeds: readonly Feed[]): string {
  return METRICS.map(([suffix, help, measure]) => {
    const name = `camring_${suffix}`;
    const samples = feeds.map((feed) => {
      const sample = measure(feed);
      const [value, more] = typeof sample === "number" ? [sample, {}] : sample;
      return `${name}{${labelText({ camera: feed.name, ...more })}} ${value}\n`;
    });
    const type = name.endsWith("_total") ? "counter" : "gauge";
    return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${samples.join("")}`;
  }).join("");
}

function labelText(labels: Labels): string {
  const escape = (text: string) => text.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
  return Object.entries(labels).map(([name, value]) => `${name}="${escape(value)}"`).join(",");
}
