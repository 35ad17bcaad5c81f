// Reads RTSP's requests (RFC 2326) from untrusted bytes, in bounded memory.
import { MAX_BODY_BYTES, MAX_RTSP_HEAD_BYTES } from "../limits.ts";
import { PACKET_MARK, PREFIX_BYTES } from "./interleaved.ts";
import { Refusal } from "./response.ts";

const TAB = 9;
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;
const SPACE = 32;
const DELETE = 127;

const REQUEST_LINE = /^([\w-]+) +([^ \t]+) +(RTSP|HTTP)\/(\d\.\d) *$/;
const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+)[ \t]*:(.*)$/s;

const NOT_RTSP = "This port speaks plain RTSP. Open it in a player, with rtsp://";

export interface RtspRequest {
  readonly method: string;
  readonly url: string;
  readonly version: string;
  /** The headers, by their names in lower case. */
  readonly headers: ReadonlyMap<string, string>;
  /** The length of its body. The body is dropped, since no request that is served needs one. */
  readonly bodyLength: number;
}

/** The error for a request of HTTP. */
export class WrongProtocol extends Error {}

/** Reads one connection's requests, and drops the packets between them. */
export class RequestParser {
  /** The start of a request's head, or of a packet's prefix. */
  readonly #head = new Uint8Array(MAX_RTSP_HEAD_BYTES);
  #headLength = 0;
  /** The bytes that remain of a body or a packet. */
  #bytesToSkip = 0;
  /** The request whose body is being skipped. */
  #request?: RtspRequest;

  /** Whether a request has begun and is not whole yet. */
  get isInRequest(): boolean {
    return this.#request !== undefined || (this.#headLength > 0 && this.#head[0] !== PACKET_MARK);
  }

  /**
   * Yields the requests that these bytes complete.
   * @throws {Refusal | WrongProtocol} For bytes after which no request can be found.
   */
  *push(bytes: Uint8Array): Generator<RtspRequest, void, undefined> {
    let at = 0;
    while (at < bytes.length) {
      if (this.#bytesToSkip > 0) {
        const count = Math.min(this.#bytesToSkip, bytes.length - at);
        this.#bytesToSkip -= count;
        at += count;
      } else {
        this.#take(bytes[at++]);
      }
      const request = this.#request;
      if (!request || this.#bytesToSkip > 0) continue;
      this.#request = undefined;
      yield request;
    }
  }

  #take(byte: number): void {
    const head = this.#head;
    const isLineEnd = byte === LINE_FEED || byte === CARRIAGE_RETURN;
    if (this.#headLength === 0 && isLineEnd) return;
    if (this.#headLength === head.length) {
      throw new Refusal(413, `A request's headers may have at most ${head.length} bytes`);
    }
    head[this.#headLength++] = byte;
    if (head[0] === PACKET_MARK) return this.#takePrefix();
    const isControl = (byte < SPACE && byte !== TAB && !isLineEnd) || byte === DELETE;
    if (isControl) throw new Refusal(400, NOT_RTSP);
    if (byte !== LINE_FEED || !this.#endsInEmptyLine()) return;
    this.#request = parseHead(new TextDecoder().decode(head.subarray(0, this.#headLength)));
    this.#bytesToSkip = this.#request.bodyLength;
    this.#headLength = 0;
  }

  #takePrefix(): void {
    if (this.#headLength < PREFIX_BYTES) return;
    this.#bytesToSkip = this.#head[2] << 8 | this.#head[3];
    this.#headLength = 0;
  }

  #endsInEmptyLine(): boolean {
    const previous = this.#head[this.#headLength - 2];
    return previous === LINE_FEED ||
      (previous === CARRIAGE_RETURN && this.#head[this.#headLength - 3] === LINE_FEED);
  }
}

function parseHead(head: string): RtspRequest {
  // A line that begins with white space continues the header before it.
  const [firstLine, ...lines] = head.replace(/\r?\n[ \t]/g, " ").split(/\r\n|[\r\n]/);
  const [, method, url, protocol, version] = REQUEST_LINE.exec(firstLine) ?? [];
  if (protocol === "HTTP") throw new WrongProtocol(NOT_RTSP);
  if (!protocol) throw new Refusal(400, NOT_RTSP);

  const headers = new Map<string, string>();
  for (const line of lines.filter(Boolean)) {
    const match = HEADER_LINE.exec(line);
    if (!match) throw new Refusal(400, "A header must be a name, a colon and a value");
    const name = match[1].toLowerCase();
    const value = match[2].trim();
    headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  }
  return { method, url, version, headers, bodyLength: bodyLengthOf(headers) };
}

function bodyLengthOf(headers: ReadonlyMap<string, string>): number {
  const text = headers.get("content-length") ?? "0";
  if (!/^\d+$/.test(text)) throw new Refusal(400, "Content-Length must be one whole number");
  if (Number(text) <= MAX_BODY_BYTES) return Number(text);
  throw new Refusal(413, `A request's body may have at most ${MAX_BODY_BYTES} bytes`);
}
