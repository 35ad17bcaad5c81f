/**
 * The error for a JPEG that is damaged or cut off. A camera can send one now and then, so a loop
 * that must go on catches this, and takes the next frame.
 */
export class DamagedJpegError extends TypeError {}
