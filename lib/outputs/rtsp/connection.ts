// One client of RTSP: reads its requests in turn, checks its password, and keeps its time limits.
import { statusOf } from "../errors.ts";
import { RTSP_IDLE_MS, RTSP_REQUEST_MS } from "../limits.ts";
import type { SocketSink } from "../sinks/socket.ts";
import { InterleavedSender } from "./interleaved.ts";
import type { LoginGuard } from "./login.ts";
import { RequestParser, type RtspRequest, WrongProtocol } from "./parser.ts";
import { isStatus, Refusal, responseText, type RtspResponse } from "./response.ts";
import { wrongProtocolText } from "./response.ts";
import { type Cameras, type Outcome, RtspSession } from "./session.ts";
import type { Addresses } from "./udp_transport.ts";

const CHECK_MS = 1000;

/** What all connections share. */
export interface RtspContext extends Cameras {
  readonly guard?: LoginGuard;
  onRequest?(): void;
}

/** One client, from connecting until either side closes. */
export class RtspConnection {
  readonly #context: RtspContext;
  readonly #address: string;
  readonly #sink: SocketSink;
  readonly #sender: InterleavedSender;
  readonly #session: RtspSession;
  readonly #parser = new RequestParser();
  /** The password is asked for once, since some clients leave it out of their keep-alives. */
  #isLoggedIn = false;
  #isClosed = false;
  /** When the first request, or one that has begun, must be whole. */
  #requestDeadline = performance.now() + RTSP_REQUEST_MS;
  #lastRequestAt = performance.now();

  constructor(context: RtspContext, sink: SocketSink, addresses: Addresses) {
    this.#context = context;
    this.#address = addresses.client;
    this.#sink = sink;
    this.#sender = new InterleavedSender(sink);
    this.#session = new RtspSession(context, this.#sender, addresses);
  }

  get isViewer(): boolean {
    return this.#session.isViewer;
  }

  /** Serves the client until either side ends the connection. It never rejects. */
  async serve(input: AsyncIterable<Uint8Array>): Promise<void> {
    const timer = setInterval(() => this.#closeIfLate(), CHECK_MS);
    try {
      // Nothing is read while a response waits, so a client that sends without reading is slowed.
      for await (const bytes of input) await this.#receive(bytes);
    } catch {
      // The connection is broken.
    }
    clearInterval(timer);
    this.close();
  }

  close(): void {
    this.#isClosed = true;
    this.#session.close();
    this.#sink.close();
  }

  async #receive(bytes: Uint8Array): Promise<void> {
    try {
      for (const request of this.#parser.push(bytes)) {
        if (this.#isClosed) return;
        this.#requestDeadline = Infinity;
        await this.#handle(request);
      }
    } catch (error) {
      const text = error instanceof WrongProtocol
        ? wrongProtocolText(error.message)
        : responseText(responseTo(error as Error));
      await this.#sender.respond(text);
      this.close();
    }
    if (!this.#parser.isInRequest) return;
    this.#requestDeadline = Math.min(this.#requestDeadline, performance.now() + RTSP_REQUEST_MS);
  }

  async #handle(request: RtspRequest): Promise<void> {
    const sequence = request.headers.get("cseq") ?? "";
    if (!/^\d{1,10}$/.test(sequence)) throw new Refusal(400, "A request needs a CSeq");
    this.#lastRequestAt = performance.now();
    this.#context.onRequest?.();
    const outcome: Outcome = await this.#answer(request).catch(responseTo);
    await this.#sender.respond(responseText(outcome, sequence));
    outcome.afterwards?.();
  }

  async #answer(request: RtspRequest): Promise<Outcome> {
    if (request.version !== "1.0") throw new Refusal(505, "Use RTSP/1.0");
    if (request.method !== "OPTIONS" && !this.#isLoggedIn) {
      this.#context.guard?.check(request, this.#address);
      this.#isLoggedIn = true;
    }
    const required = request.headers.get("require");
    if (required) throw new Refusal(551, "Leave out Require", [["Unsupported", required]]);
    return await this.#session.answer(request);
  }

  /** A client that plays needs to send no requests, as long as its transport hears of it. */
  #closeIfLate(): void {
    const now = performance.now();
    this.#lastRequestAt = Math.max(this.#lastRequestAt, this.#session.heardAt);
    if (now > this.#requestDeadline || now > this.#lastRequestAt + RTSP_IDLE_MS) this.close();
  }
}

function responseTo(error: Error): RtspResponse {
  if (error instanceof Refusal) return error.response;
  const status = statusOf(error);
  return { status: isStatus(status) ? status : 503, cause: error.message };
}
