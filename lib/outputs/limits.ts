/** Viewers of one app, over all its cameras, unless it is told otherwise. */
export const DEFAULT_MAX_VIEWERS = 256;

export const TOO_MANY_VIEWERS = "Too many viewers. Try again when one has left";

/** Tracks at once for one camera, besides the default one of each codec. */
export const MAX_EXTRA_TRACKS = 8;

/** The body of a request. */
export const MAX_BODY_BYTES = 64 * 1024;

/** How long a snapshot waits for a camera that is starting. */
export const SNAPSHOT_WAIT_MS = 10_000;

/** Viewers of one camera's WebRTC who have yet to connect. */
export const MAX_OFFERS = 16;

/** The request line and the headers of one request of RTSP. */
export const MAX_RTSP_HEAD_BYTES = 8 * 1024;

/** How long a request of RTSP may take to arrive: from its first byte, or from connecting. */
export const RTSP_REQUEST_MS = 10_000;

/** How long a client of RTSP that is not playing may send no request. */
export const RTSP_IDLE_MS = 60_000;

/** How long a challenge for RTSP's password may be answered. */
export const RTSP_NONCE_MS = 60_000;

/** Connections to RTSP that are no viewers yet. */
export const MAX_RTSP_WAITING = 128;
