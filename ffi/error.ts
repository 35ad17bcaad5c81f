/** The fields of a {@linkcode DeviceError} besides its message. */
export interface DeviceErrorDetails {
  /** The call that failed, such as `open` or `VIDIOC_STREAMON`. */
  readonly operation: string;
  /** The path of the device. */
  readonly device: string;
  /** The name of the errno, such as `EBUSY`. */
  readonly code: string;
}

/** The error for a call that a device or the system has refused. */
export class DeviceError extends Error implements DeviceErrorDetails {
  /** The name of the class. */
  override readonly name: string = "DeviceError";
  /** The call that failed, such as `open` or `VIDIOC_STREAMON`. */
  readonly operation: string;
  /** The path of the device. */
  readonly device: string;
  /** The name of the errno, such as `EBUSY`. */
  readonly code: string;

  /** Makes an error from a message that names the cause and the cure. */
  constructor(message: string, { operation, device, code }: DeviceErrorDetails) {
    super(message);
    this.operation = operation;
    this.device = device;
    this.code = code;
  }
}
