// What drivers do differently. Other code asks for a property here, never for a driver's name.

/** The ways in which a driver can depart from plain V4L2. */
export interface Quirks {
  /**
   * Another program makes its frames. That program may be absent or pause, and it sets the rate.
   */
  readonly hasProducer?: true;
  /** Its buffers cannot be mapped into the ring and held by readers. */
  readonly needsCopy?: true;
  /** All who have it open use the same buffers. */
  readonly sharesBuffers?: true;
  /** While it is open anywhere, its producer cannot choose a format. */
  readonly locksFormat?: true;
  /** It has `read`, but never tells `poll` that there is something to read. */
  readonly neverPollsRead?: true;
  /** It is not to be opened a second time, for its controls. */
  readonly singleHandle?: true;
  /** Its cameras often reset their controls when streaming starts, and are slow to set them. */
  readonly forgetsControls?: true;
  /** It drops broken frames silently. */
  readonly hidesBrokenFrames?: true;
  /** Frames that were ready when it stopped are announced again when it starts. */
  readonly keepsStaleFrames?: true;
  /** A buffer that was once flagged as bad stays flagged. */
  readonly keepsErrorFlag?: true;
  /** It reports limited range whatever the stream is. */
  readonly hidesRange?: true;
  /** It lists no formats if another program has the camera, and never lists any after that. */
  readonly emptyWhenBusy?: true;
  /** Its own thread can hang for good, which only a new process cures. */
  readonly mayDeadlock?: true;
  /** It gives a sensor's raw data, unless an HDMI or analogue bridge feeds it. */
  readonly isRaspberryPiReceiver?: true;
  /** It is an image processor, whose result nodes claim to be cameras. */
  readonly isProcessor?: true;
}

const QUIRKS = new Map<string, Quirks>([
  // A virtual camera. Its producer overwrites buffers that a reader holds.
  ["v4l2 loopback", {
    hasProducer: true,
    needsCopy: true,
    sharesBuffers: true,
    locksFormat: true,
    neverPollsRead: true,
    singleHandle: true,
  }],
  // libcamerify's layer, which has no controls. It returns buffers in a fixed order, whichever is
  // done, so they must be requeued in that order. It keeps the camera until each mapping has seen
  // `munmap`.
  ["libcamera", {
    needsCopy: true,
    singleHandle: true,
    keepsStaleFrames: true,
    keepsErrorFlag: true,
    hidesRange: true,
    emptyWhenBusy: true,
    mayDeadlock: true,
  }],
  // USB webcams. Some, such as the C920, reset their controls, and the driver's cache hides that.
  ["uvcvideo", { forgetsControls: true, hidesBrokenFrames: true }],
  // The camera receivers of the Raspberry Pi, up to the 4 and on the 5.
  ["unicam", { isRaspberryPiReceiver: true }],
  ["rp1-cfe", { isRaspberryPiReceiver: true }],
  // Their image processors.
  ["bcm2835-isp", { isProcessor: true }],
  ["pispbe", { isProcessor: true }],
]);

export function quirksOf(driver: string): Quirks {
  return QUIRKS.get(driver) ?? {};
}
