// RTSP's responses, and the errors that become one.

const PHRASES = {
  200: "OK",
  400: "Bad Request",
  401: "Unauthorized",
  404: "Not Found",
  405: "Method Not Allowed",
  413: "Request Entity Too Large",
  451: "Parameter Not Understood",
  454: "Session Not Found",
  455: "Method Not Valid in This State",
  461: "Unsupported Transport",
  500: "Internal Server Error",
  501: "Not Implemented",
  503: "Service Unavailable",
  505: "RTSP Version Not Supported",
  551: "Option Not Supported",
} as const;

/** Clients keep about 255 characters of a status line. */
const MAX_CAUSE_LENGTH = 200;

export type Status = keyof typeof PHRASES;

export type Header = readonly [name: string, value: string];

export interface RtspResponse {
  readonly status: Status;
  /** Why a request is refused, and what to do about it. */
  readonly cause?: string;
  readonly headers?: readonly Header[];
  readonly body?: string;
}

/** The error that refuses a request. */
export class Refusal extends Error {
  readonly response: RtspResponse;

  constructor(status: Status, cause: string, headers?: readonly Header[]) {
    super(cause);
    this.response = { status, cause, headers };
  }
}

export function isStatus(status: number): status is Status {
  return status in PHRASES;
}

/** Returns a response's text. The cause is in the status line, which is all that players show. */
export function responseText(response: RtspResponse, sequence?: string): string {
  const { status, cause, headers = [], body = "" } = response;
  const detail = cause ? ` (${cause.slice(0, MAX_CAUSE_LENGTH).replace(/[^ -~]/g, "?")})` : "";
  const lines = [
    `RTSP/1.0 ${status} ${PHRASES[status]}${detail}`,
    ...sequence === undefined ? [] : [`CSeq: ${sequence}`],
    "Server: camring",
    ...headers.map(([name, value]) => `${name}: ${value}`),
    ...body ? [`Content-Length: ${new TextEncoder().encode(body).length}`] : [],
  ];
  return `${lines.join("\r\n")}\r\n\r\n${body}`;
}

/** Returns the HTTP response for a browser or a player that has come to the wrong port. */
export function wrongProtocolText(cause: string): string {
  return `HTTP/1.0 400 Bad Request\r\nContent-Type: text/plain\r\n\r\n${cause}\n`;
}
