// The calls of linux/dma-buf.h that keep the processor's caches in step with a device.
import { ioctl } from "./descriptor.ts";
import { struct, word } from "./struct.ts";

/** The constants, by the words of their names after `DMA_BUF_`. */
export const DMA_BUF = {
  IOCTL_SYNC: 0x40086200,
  SYNC_READ: 1,
  SYNC_START: 0,
  SYNC_END: 4,
} as const;

export const dma_buf_sync = struct({ flags: word });

const start = dma_buf_sync.create({ flags: DMA_BUF.SYNC_START | DMA_BUF.SYNC_READ });
const end = dma_buf_sync.create({ flags: DMA_BUF.SYNC_END | DMA_BUF.SYNC_READ });

/** Makes what a device has written into a buffer visible to the processor. */
export function beginRead(fd: number): void {
  ioctl(fd, DMA_BUF.IOCTL_SYNC, start.bytes);
}

/** Says that the processor has finished with a buffer, so that a device may write it again. */
export function endRead(fd: number): void {
  ioctl(fd, DMA_BUF.IOCTL_SYNC, end.bytes);
}
