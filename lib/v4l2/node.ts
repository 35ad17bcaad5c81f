import { close, ioctl } from "../../ffi/descriptor.ts";
import { ERRNO } from "../../ffi/errno.ts";
import type { DeviceError } from "../../ffi/error.ts";
import { flagNames, type IoctlArgument, type IoctlName, V4L2, VIDIOC } from "../../ffi/v4l2.ts";
import { capability, input } from "../../ffi/v4l2_structs.ts";
import { explain } from "./explain.ts";
import { openCameraNode } from "./libcamerify.ts";
import { type Quirks, quirksOf } from "./quirks.ts";
import { hasVideoBridge } from "./sysfs.ts";
import type { DeviceIdentity, DeviceKind } from "./types.ts";

/** Which way frames go. */
export type Direction = "capture" | "output";

const { CAP, BUF_TYPE } = V4L2;

/** No driver lists more entries than this. The limit stops one that never ends its list. */
const MAX_ENTRIES = 4096;

let onCall = () => {};

/** Calls `listener` for each ioctl that this thread makes. */
export function watchCalls(listener: () => void): void {
  onCall = listener;
}

/** Calls that listener for a call to a device that is no ioctl. */
export function noteCall(): void {
  onCall();
}

/** One open V4L2 node. Its calls block, so it lives on a worker. */
export class V4l2Node {
  readonly path: string;
  readonly fd: number;
  readonly identity: DeviceIdentity;
  readonly quirks: Quirks;
  readonly #caps: number;

  /** If `direct`, the kernel's own driver answers even under libcamerify. */
  constructor(path: string, direct = false) {
    this.path = path;
    this.fd = openCameraNode(path, direct);
    if (this.fd < 0) throw explain("open", path, -this.fd);
    const info = capability.create();
    const errno = this.tryIoctl("QUERYCAP", info);
    if (errno) {
      this.close();
      throw explain("VIDIOC_QUERYCAP", path, errno);
    }
    // `capabilities` covers all of the hardware's nodes; `device_caps` is this one's own.
    this.#caps = info.capabilities & V4L2.CAP_DEVICE_CAPS ? info.device_caps : info.capabilities;
    this.quirks = quirksOf(info.driver);
    this.identity = {
      path,
      kind: this.#kind(),
      name: info.card,
      driver: info.driver,
      bus: info.bus_info,
      capabilities: flagNames(CAP, this.#caps),
    };
  }

  /**
   * Whether the node gives nothing of use until libcamera or `media-ctl` has set up its pipeline.
   */
  get isRawSensor(): boolean {
    if (!this.quirks.isRaspberryPiReceiver && !this.can(CAP.IO_MC)) return false;
    const first = input.create();
    const signals = V4L2.IN_CAP.DV_TIMINGS | V4L2.IN_CAP.STD;
    const takesVideo = this.tryIoctl("ENUMINPUT", first) === 0 && first.capabilities & signals;
    return !takesVideo && !hasVideoBridge();
  }

  /** Whether it has any of these capabilities. */
  can(capabilities: number): boolean {
    return (this.#caps & capabilities) !== 0;
  }

  /** The buffer type for frames that go this way; single-planar where it has both. */
  bufferType(direction: Direction): number {
    return direction === "capture"
      ? this.can(CAP.VIDEO_CAPTURE | CAP.VIDEO_M2M)
        ? BUF_TYPE.VIDEO_CAPTURE
        : BUF_TYPE.VIDEO_CAPTURE_MPLANE
      : this.can(CAP.VIDEO_OUTPUT | CAP.VIDEO_M2M)
      ? BUF_TYPE.VIDEO_OUTPUT
      : BUF_TYPE.VIDEO_OUTPUT_MPLANE;
  }

  /** Makes an ioctl, and returns its errno or 0. */
  tryIoctl<N extends IoctlName>(name: N, argument: IoctlArgument<N>): number {
    onCall();
    return Math.max(0, -ioctl(this.fd, VIDIOC[name].request, argument.bytes));
  }

  /** Makes an ioctl that must succeed, and returns its argument. */
  call<N extends IoctlName>(name: N, argument: IoctlArgument<N>): IoctlArgument<N> {
    const errno = this.tryIoctl(name, argument);
    if (errno) throw this.error(`VIDIOC_${name}`, errno);
    return argument;
  }

  /** Makes an ioctl that a driver may lack or refuse. Only a lost device is an error. */
  optionalIoctl<N extends IoctlName>(
    name: N,
    argument: IoctlArgument<N>,
  ): IoctlArgument<N> | undefined {
    const errno = this.tryIoctl(name, argument);
    if (errno === ERRNO.ENODEV) throw this.error(`VIDIOC_${name}`, errno);
    return errno ? undefined : argument;
  }

  /** Makes an enumerating ioctl with rising indices, until the driver has no more. */
  list<N extends IoctlName>(
    name: N,
    argumentAt: (index: number) => IoctlArgument<N>,
  ): IoctlArgument<N>[] {
    const entries: IoctlArgument<N>[] = [];
    while (entries.length < MAX_ENTRIES) {
      const entry = this.optionalIoctl(name, argumentAt(entries.length));
      if (!entry) break;
      entries.push(entry);
    }
    return entries;
  }

  /** The error for a failed call on this node. */
  error(operation: string, errno: number): DeviceError {
    return explain(
      operation,
      this.path,
      errno,
      operation === "VIDIOC_STREAMON" && this.isRawSensor,
    );
  }

  close(): void {
    close(this.fd);
  }

  #kind(): DeviceKind {
    if (this.can(CAP.VIDEO_M2M | CAP.VIDEO_M2M_MPLANE) || this.quirks.isProcessor) {
      return "codec";
    }
    if (this.can(CAP.TOUCH)) return "other";
    if (this.can(CAP.VIDEO_CAPTURE | CAP.VIDEO_CAPTURE_MPLANE)) return "camera";
    if (this.can(CAP.VIDEO_OUTPUT | CAP.VIDEO_OUTPUT_MPLANE)) return "output";
    return this.can(CAP.META_CAPTURE | CAP.META_OUTPUT) ? "metadata" : "other";
  }
}

/** Whether a buffer type belongs to the multi-planar API. */
export function isMultiplanar(type: number): boolean {
  return type === BUF_TYPE.VIDEO_CAPTURE_MPLANE || type === BUF_TYPE.VIDEO_OUTPUT_MPLANE;
}
