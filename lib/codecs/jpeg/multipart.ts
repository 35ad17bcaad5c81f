// The framing of an MJPEG stream, which both the server and the capture thread write.

/** The boundary of ustreamer and mjpg-streamer, because some clients look for this very word. */
export const BOUNDARY = "boundarydonotcross";

/** What a stream begins with. */
export const OPENING = `--${BOUNDARY}\r\n`;

/**
 * The text that is sent straight after each JPEG, since some clients show nothing until it has
 * come.
 */
export const CLOSING = `\r\n${OPENING}`;

/** Milliseconds as the seconds that headers carry. */
export function seconds(milliseconds: number): string {
  // Whole numbers are far cheaper to print.
  const whole = Math.floor(milliseconds / 1000);
  const micro = Math.floor(1000 * (milliseconds - 1000 * whole));
  return milliseconds < 0 ? `-${seconds(-milliseconds)}` : `${whole}.${`${1e6 + micro}`.slice(1)}`;
}

/** Returns the headers before a JPEG. `more` is further header lines. */
export function partHead(length: number, timestamp: number, more = ""): string {
  return `Content-Type: image/jpeg\r\nContent-Length: ${length}\r\n` +
    `X-Timestamp: ${seconds(timestamp)}\r\n${more}\r\n`;
}
