/** What a {@linkcode DeviceError} tells besides its message. */
export interface DeviceErrorDetails {
  /** The call that failed, such as `open` or `VIDIOC_STREAMON`. */
  readonly operation: string;
  /** The path of the device. */
  readonly device: string;
  /** The name of the errno, such as `EBUSY`. */
  readonly code: string;
}

/** A device, or the system on its behalf, refused something. */
export class DeviceError extends Error implements DeviceErrorDetails {
  /** The name of the class. */
  override readonly name: string = "DeviceError";
  /** The call that failed, such as `open` or `VIDIOC_STREAMON`. */
  readonly operation: string;
  /** The path of the device. */
  readonly device: string;
  /** The name of the errno, such as `EBUSY`. */
  readonly code: string;

  /** Makes one from a message that names the cause and the cure. */
  constructor(message: string, { operation, device, code }: DeviceErrorDetails) {
    super(message);
    this.operation = operation;
    this.device = device;
    this.code = code;
  }
}
