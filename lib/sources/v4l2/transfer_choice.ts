// Frames are copied from v4l2loopback and libcamerify, whose buffers cannot be held; under a
// preloaded library that will not map at a given address; and where there is no buffer to spare.
import { DeviceError } from "../../../ffi/error.ts";
import { V4L2 } from "../../../ffi/v4l2.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { BufferQueue } from "../../v4l2/buffers.ts";
import type { V4l2Node } from "../../v4l2/node.ts";
import { DEFAULT_BUFFERS } from "../defaults.ts";
import type { CaptureOptions } from "../options.ts";
import { claimParts, LEAST_QUEUED, requireRoom, type Transfer } from "../transfer.ts";
import { InPlaceTransfer, mapIntoRing } from "../transfer_in_place.ts";
import { CopyTransfer, ReadTransfer } from "./transfer_copy.ts";

/** Starts streaming, with no copy wherever the driver allows. `sizes` are a buffer's parts. */
export function startTransfer(
  ring: RingWriter,
  node: V4l2Node,
  sizes: readonly number[],
  { ioMethod, buffers = DEFAULT_BUFFERS, dmabuf = false }: CaptureOptions,
  closeNode: () => void,
): Transfer {
  const method = ioMethod ?? (node.can(V4L2.CAP.STREAMING) || dmabuf ? "mmap" : "read");
  const refusal = (what: string) =>
    new TypeError(`${node.path} does not offer ${what}. Leave that option out`);
  if (method === "read") {
    if (!node.can(V4L2.CAP.READWRITE) || sizes.length > 1 || node.quirks.neverPollsRead) {
      throw refusal("read() in this format");
    }
    requireRoom(2, sizes);
    return new ReadTransfer(ring, node, sizes[0], closeNode);
  }

  requireRoom(buffers, sizes);
  const userptr = method === "userptr";
  let queue: BufferQueue;
  try {
    queue = new BufferQueue(node, "capture", userptr ? "USERPTR" : "MMAP", buffers, sizes.length);
  } catch (error) {
    throw userptr && error instanceof DeviceError && error.code === "EINVAL"
      ? refusal("USERPTR")
      : error;
  }
  const place = userptr ? () => claimParts(ring, sizes) : mapIntoRing(ring, queue, node.fd);
  const inPlace = new InPlaceTransfer(ring, queue, place, userptr);
  let transfer: Transfer = inPlace;
  try {
    const { needsCopy, sharesBuffers, keepsStaleFrames } = node.quirks;
    const hasNoSpareBuffer = queue.count <= (dmabuf ? 1 : LEAST_QUEUED) && !userptr;
    if (!needsCopy && !hasNoSpareBuffer && inPlace.prepare(dmabuf)) {
      queue.start();
      return inPlace;
    }
    if (dmabuf && (sharesBuffers || queue.count < 2)) throw refusal("DMABUF");
    if (userptr) throw new RangeError("The ring is full of kept frames. Release some");
    inPlace.leaveRing();
    const copy = new CopyTransfer(ring, queue);
    transfer = copy;
    copy.start(dmabuf, keepsStaleFrames);
    return copy;
  } catch (error) {
    transfer.stop();
    throw error;
  }
}
