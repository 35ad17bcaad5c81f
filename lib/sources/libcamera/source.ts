// Frames from a camera module. libcamera runs in a Python child, which hands its buffers over once.
import { DeviceError } from "../../../ffi/error.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { DEFAULT_BUFFERS } from "../defaults.ts";
import type { CaptureOptions, CaptureSettings } from "../options.ts";
import type { Source } from "../source.ts";
import { LEAST_QUEUED } from "../transfer.ts";
import { retryAfterHang } from "./child.ts";
import { chooseFormatAndSize, colorSpaceFor } from "./formats.ts";
import type { LibcameraHandle } from "./handle.ts";
import { chooseSensorMode } from "./sensor_modes.ts";
import { LibcameraSession } from "./session.ts";

/** Readers need one buffer besides those that libcamera is filling. */
const MIN_BUFFERS = LEAST_QUEUED + 1;

/** Frames from a module. Its sensor does `sensorFlips`, which it must support. */
export function libcameraSource(
  handle: LibcameraHandle,
  ring: RingWriter,
  captureOptions: CaptureOptions,
  warn: (message: string) => void,
): Source {
  let session: LibcameraSession | undefined;

  function start(settings: CaptureSettings, isOpening: boolean): LibcameraSession {
    const options = { ...captureOptions, ...settings };
    const open = handle.open();
    refuseV4l2Options(handle.path, options);
    const picture = chooseFormatAndSize(handle.path, open, options);
    const mode = chooseSensorMode(open.modes, picture, options.fps);
    if (mode) handle.useRanges(mode.ranges);
    for (const { message } of handle.setInitialControls(isOpening)) warn(message);
    const stream = {
      ...picture,
      buffers: Math.max(MIN_BUFFERS, options.buffers ?? DEFAULT_BUFFERS),
      useHeap: open.isRaspberryPi,
      colorSpace: colorSpaceFor(options.color),
      sensorMode: mode ? { width: mode.width, height: mode.height, bits: mode.bits } : null,
    };
    session = new LibcameraSession(handle, ring, stream, options, session);
    return session;
  }

  return {
    device: handle,
    flipsInSensor: captureOptions.sensorFlips !== undefined,
    start: (settings, isOpening) => retryAfterHang(() => start(settings, isOpening)),
  };
}

/** Whether a module's sensor can flip the picture. A module that cannot be found now cannot. */
export function canFlip(handle: LibcameraHandle): boolean {
  try {
    return handle.connect().canFlip;
  } catch (error) {
    if (error instanceof DeviceError) return false;
    throw error;
  }
}

function refuseV4l2Options(path: string, { input, standard, ioMethod }: CaptureOptions): void {
  if (input !== undefined && `${input}` !== "0") {
    const cure = "Leave it out, and name another module as module:1";
    throw new RangeError(`${path} has no input ${JSON.stringify(input)}. ${cure}`);
  }
  if (standard !== undefined) {
    throw new TypeError(`${path} has no analogue standards. Leave that option out`);
  }
  if (ioMethod !== undefined && ioMethod !== "mmap") {
    throw new TypeError(`${path} does not offer the I/O method ${ioMethod}. Leave that option out`);
  }
}
