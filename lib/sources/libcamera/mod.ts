// A camera module, through libcamera.
import type { DeviceRecord, Notify, SourceContext } from "../context.ts";
import type { CaptureOptions } from "../options.ts";
import type { Source, SourceDevice } from "../source.ts";
import { LibcameraHandle } from "./handle.ts";
import { canFlip, libcameraSource } from "./source.ts";

export { withModules } from "./discovery.ts";
export { LibcameraHandle } from "./handle.ts";
export { describesModule, moduleOrNode } from "./receiver.ts";

export function openSource(options: CaptureOptions, context: SourceContext): Source {
  return openModule(context.record ?? { path: options.device }, options, context).source;
}

export function openDevice(record: DeviceRecord, notify: Notify): SourceDevice {
  return opened(new LibcameraHandle(record, { captures: false }, notify));
}

/** Opens a handle, or closes it and throws. */
export function opened(handle: LibcameraHandle): LibcameraHandle {
  try {
    handle.open();
    return handle;
  } catch (error) {
    handle.close();
    throw error;
  }
}

export function openModule(
  record: DeviceRecord,
  options: CaptureOptions,
  { ring, notify, resumed }: SourceContext,
): { handle: LibcameraHandle; source: Source } {
  const handle = new LibcameraHandle(
    record,
    { controls: options.controls, captures: true },
    notify,
  );
  // After a crash the option is there only if the sensor did the flips before.
  const flips = options.sensorFlips !== undefined && (resumed || canFlip(handle));
  const sensorFlips = flips ? options.sensorFlips : undefined;
  const warn = (message: string) => notify({ type: "warning", message });
  return { handle, source: libcameraSource(handle, ring, { ...options, sensorFlips }, warn) };
}
