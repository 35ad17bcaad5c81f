import type { DeviceRecord } from "../sources/context.ts";
import { PIPE } from "../sources/defaults.ts";
import type { DeviceEvent, DeviceListing } from "../v4l2/types.ts";
import { deserializeError } from "../worker/scope.ts";
import { Controllable } from "./controllable.ts";
import { DeviceWorker } from "./device_worker.ts";
import { EventHub } from "./event_hub.ts";
import { checkPath } from "./options.ts";

/**
 * Lists every video node, in the order of their numbers, and then every camera module. Cameras have
 * the `kind` `"camera"`.
 *
 * ```ts
 * import { listDevices } from "camring";
 *
 * for (const { path, kind, name } of await listDevices()) console.log(path, kind, name);
 * ```
 */
export async function listDevices(): Promise<DeviceListing[]> {
  const worker = new DeviceWorker();
  try {
    return await worker.call("list");
  } finally {
    await worker.close();
  }
}

/**
 * A V4L2 node or a camera module, to be inspected and controlled without capturing, even while
 * another process streams from it. If it is unplugged, `events()` throws a {@linkcode DeviceError}.
 * A module keeps its controls only while some `Device` or `Camera`, in any process, has it open.
 *
 * ```ts
 * import { Device } from "camring";
 *
 * await using device = await Device.open("/dev/video0");
 * await device.setControls({ auto_exposure: "Manual Mode", exposure_time_absolute: 200 });
 * ```
 */
export class Device extends Controllable<DeviceEvent> {
  /**
   * Called with a problem that made no call fail.
   * @internal
   */
  onWarning?: (message: string) => void;

  /**
   * Opens the node or module at `path`, the test pattern for `pattern`, or else the first camera.
   */
  static async open(path?: string): Promise<Device> {
    if (path !== undefined) checkPath(path);
    if (path === PIPE) {
      throw new TypeError("A pipe has no formats or controls to ask about. Name a device");
    }
    const hub = new EventHub<DeviceEvent>();
    let record: DeviceRecord = { path };
    const open = () => worker.call("openDevice", record);
    const worker: DeviceWorker = new DeviceWorker({
      resume: open,
      onNotice(notice) {
        if (notice.type === "record") record = notice.record;
        if (notice.type === "event") hub.emit(notice.event);
        if (notice.type === "warning") device.onWarning?.(notice.message);
        if (notice.type === "lost") hub.fail(deserializeError(notice.failure));
      },
    });
    const device = new Device(worker, hub);
    await worker.closeOnFailure(open);
    return device;
  }
}
