// The framing of an MJPEG stream, which both the server and the capture thread write.

/** ustreamer's and mjpg-streamer's, as some clients look for this very word. */
export const BOUNDARY = "boundarydonotcross";

/** What a stream begins with. */
export const OPENING = `--${BOUNDARY}\r\n`;

/** What follows each JPEG at once, since some clients show nothing until it has come. */
export const CLOSING = `\r\n${OPENING}`;

/** With more than this unsent, a viewer gets no further part: it would watch the past. */
export const MAX_BACKLOG_BYTES = 16 * 1024;

/** Milliseconds as the seconds that headers carry. */
export function seconds(milliseconds: number): string {
  // Whole numbers are far cheaper to print.
  const whole = Math.floor(milliseconds / 1000),
    micro = Math.floor(1000 * (milliseconds - 1000 * whole));
  return milliseconds < 0 ? `-${seconds(-milliseconds)}` : `${whole}.${`${1e6 + micro}`.slice(1)}`;
}

/** What precedes a JPEG. `more` is further header lines. */
export function partHead(length: number, timestamp: number, more = ""): string {
  return `Content-Type: image/jpeg\r\nContent-Length: ${length}\r\n` +
    `X-Timestamp: ${seconds(timestamp)}\r\n${more}\r\n`;
}
