import type { Packet } from "../../stream/packet.ts";
import type { Reader } from "../../stream/reader.ts";

/**
 * Returns one current JPEG, which the caller must release, and closes the reader. It is the
 * placeholder if the camera is offline, or returns nothing by `deadline` on `performance.now()`.
 */
export function takeSnapshot(reader: Reader, deadline: number): Promise<Packet> {
  return new Promise((resolve) => {
    let isDone = false;
    function finish(): void {
      if (isDone) return;
      isDone = true;
      resolve(Promise.try(() => reader.take() ?? reader.track.placeholderJpeg()));
      reader.close();
    }
    reader.ended.then(finish);
    reader.start({
      onPacket: finish,
      onTick() {
        if (reader.track.offlineReason || performance.now() > deadline) finish();
      },
    });
  });
}
