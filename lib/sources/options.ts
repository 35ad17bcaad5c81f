import type { Color, Image } from "../pixel/image.ts";
import type { ControlValues } from "../v4l2/types.ts";

/** What to capture. The driver may grant another size or rate: see {@linkcode CaptureMode}. */
export interface CaptureSettings {
  /** The width in pixels, given together with `height`. By default the device keeps its size. */
  width?: number;
  /** The height in pixels. */
  height?: number;
  /** A fourcc, or its V4L2 or FFmpeg name. By default MJPEG, else the cheapest raw format. */
  format?: string;
  /** Frames a second. Where the camera only runs faster, frames are left out evenly. */
  fps?: number;
  /** The input, by number or name. By default the device keeps its own. */
  input?: number | string;
  /** The analogue standard, such as `PAL`. By default the one detected. */
  standard?: string;
}

/** How frames get from the driver into the ring. */
export type IoMethod = "mmap" | "userptr" | "read";

/**
 * What a `source` gives: images, or the bytes that `stream` takes, or a response with such bytes.
 */
export type SourceFrames =
  | AsyncIterable<Image | Uint8Array>
  | Iterable<Image | Uint8Array>
  | Response;

/** Options of {@linkcode Camera.open}. */
export interface CameraOptions extends CaptureSettings {
  /**
   * The path of the device, `module` or `module:1` for a camera module, `pattern` for a moving test
   * pattern, or `-` for standard input, which is read as `stream` is. By default the first camera.
   */
  device?: string;
  /**
   * Bytes to take frames from, in place of a device: JPEGs back to back, Y4M, H.264, or raw frames
   * of `format`, `width` and `height`. They are read as they come, and the camera closes when they
   * end.
   */
  stream?: ReadableStream<Uint8Array>;
  /**
   * Gives the frames, in place of a device. If it throws, or its response fails, stalls or ends, it
   * is called again after a back-off. An iterable that returns closes the camera. The signal aborts
   * when this call's frames are no longer wanted.
   */
  source?: (signal: AbortSignal) => SourceFrames | Promise<SourceFrames>;
  /**
   * For a `source` or a `stream`: each frame waits until every reader has taken the one before, so
   * that none is missed. With `fps`, they come no faster than that.
   */
  lossless?: boolean;
  /** The bytes in each row of raw frames from a stream, if rows are padded. */
  stride?: number;
  /** How many buffers to ask the driver for, from 2 to 32. The default is 4. */
  buffers?: number;
  /** By default `mmap`, or `read` for a device that cannot stream. */
  ioMethod?: IoMethod;
  /** Gives each frame the DMABUF descriptors of its buffer. Needs `mmap`. */
  dmabuf?: boolean;
  /** Overrides what the driver says of its colours. */
  color?: Partial<Color>;
  /** Controls to set at the start, and again whenever the camera may have lost them. */
  controls?: ControlValues;
  /** Opens even if the camera is absent, busy or without signal, and keeps trying. */
  wait?: boolean;
  /** Keeps capturing with no reader, whatever `idleTimeout` is. */
  alwaysOn?: boolean;
  /** Seconds with no reader before the camera idles. The default is 5. */
  idleTimeout?: number;
  /** Lets through a JPEG that lacks its end marker, and completes it. It may be cut short. */
  allowTruncated?: boolean;
  /**
   * Called once for each distinct problem that does not stop capture, such as a control that could
   * not be set. By default it is printed on the console.
   */
  onWarning?: (message: string) => void;
  /** Seconds without a frame, beyond three frame intervals, before a restart. The default is 2. */
  timeout?: number;
}

/** The two flips. Both together rotate by 180 degrees. */
export interface Flips {
  readonly horizontal: boolean;
  readonly vertical: boolean;
}

/** The options that only the command gives. */
export interface CommandOptions extends CameraOptions {
  /** With no `device`, the test pattern is served until there is a camera. */
  awaitsCamera?: boolean;
  /** Reads RGB24 as BGR24, and the other way round, for a driver that mistakes them. */
  swapsRgb?: boolean;
  /** Flips for a camera module's sensor to do. `Camera.flipsInSensor` tells whether it does. */
  sensorFlips?: Flips;
  /** A pipe's frames wait for the readers, and keep the times at which they came. */
  queuesFrames?: boolean;
}

/** A camera's options as its worker gets them. */
export interface CaptureOptions extends Omit<CommandOptions, "stream" | "source" | "onWarning"> {
  /** The option that the owner reads and feeds the frames from, if there is one. */
  fedFrom?: "source" | "stream";
}
