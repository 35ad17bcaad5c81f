import type { DeviceEvent, DeviceListing } from "../device/types.ts";
import { errorOf } from "../workers.ts";
import type { Memo } from "./connection.ts";
import { Controllable } from "./controllable.ts";
import { EventHub } from "./event_hub.ts";
import { checkPath } from "./options.ts";
import { Session } from "./session.ts";

/**
 * Lists every video node, in the order of their numbers. Cameras have the `kind` `"camera"`.
 *
 * ```ts
 * import { listDevices } from "camring";
 *
 * for (const { path, kind, name } of await listDevices()) console.log(path, kind, name);
 * ```
 */
export async function listDevices(): Promise<DeviceListing[]> {
  const session = new Session();
  try {
    return await session.call("list");
  } finally {
    await session.close();
  }
}

/**
 * A V4L2 node, to be inspected and controlled without capturing, even while another process
 * streams from it. If it is unplugged, `events()` throws a {@linkcode DeviceError}.
 *
 * ```ts
 * import { Device } from "camring";
 *
 * await using device = await Device.open("/dev/video0");
 * await device.setControls({ auto_exposure: "Manual Mode", exposure_time_absolute: 200 });
 * ```
 */
export class Device extends Controllable<DeviceEvent> {
  /** Opens the node at `path`, or else the first camera. */
  static async open(path?: string): Promise<Device> {
    if (path !== undefined) checkPath(path);
    const hub = new EventHub<DeviceEvent>();
    let memo: Memo = { path };
    const open = () => session.call("openDevice", memo);
    const session: Session = new Session({
      resume: open,
      onNotice(notice) {
        if (notice.type === "memo") memo = notice.memo;
        if (notice.type === "event") hub.emit(notice.event);
        if (notice.type === "lost") hub.fail(errorOf(notice.failure));
      },
    });
    await session.closeOnFailure(open);
    return new Device(session, hub);
  }
}
