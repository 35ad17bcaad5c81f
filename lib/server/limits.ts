/** Viewers of one app, over all its cameras, unless it is told otherwise. */
export const DEFAULT_MAX_VIEWERS = 256;

/** Tracks at once for one camera, besides the default one of each codec. */
export const MAX_EXTRA_TRACKS = 8;

/** The body of a request. */
export const MAX_BODY_BYTES = 64 * 1024;

/** How long a snapshot waits for a camera that is starting. */
export const SNAPSHOT_WAIT_MS = 10_000;

/** Viewers of one camera's WebRTC who have yet to connect. */
export const MAX_OFFERS = 16;
