// The H.264 of each camera. Nothing here is loaded until somebody asks for that.
import type { Camera } from "../camera/camera.ts";
import type { ResolvedH264Options } from "./h264_options.ts";
import { jpegOptions, shownSize } from "./jpeg_encoder.ts";
import type { Look, Renditions } from "./renditions.ts";
import { Video, type VideoPlan } from "./video.ts";

export { VideoQueue } from "./video_queue.ts";

/** What is asked of a camera's H.264. */
export interface VideoLook extends Omit<Look, "quality" | "usualQuality" | "dropSameFrames"> {
  readonly fps?: number;
  readonly wishes: ResolvedH264Options;
}

const byCamera = new WeakMap<Camera, Map<string, Video>>();

/** The video that all share who ask alike. Subscribe to it at once, or never. */
export function videoOf(
  camera: Camera,
  renditions: Renditions,
  { width, crop, rotate, flip, levels, fps, wishes }: VideoLook,
): Video {
  const look = renditions.resolve({ width, crop, rotate, flip, levels });
  if (fps !== undefined && fps >= (camera.status.mode?.fps || Infinity)) fps = undefined;
  const videos = byCamera.get(camera) ?? new Map<string, Video>(),
    key = JSON.stringify([look, fps, wishes]);
  byCamera.set(camera, videos);
  const plan: VideoPlan = {
    wishes,
    fps,
    treatmentOf: (image) => jpegOptions(image, look),
    levelsOf: (frame) => renditions.levelsOf(frame, look),
    size: () => shownSize(camera, look),
  };
  const video: Video = videos.get(key) ??
    new Video(camera, plan, (runs) => runs ? videos.set(key, video) : videos.delete(key));
  return video;
}
