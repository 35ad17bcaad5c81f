import { POLL } from "../../../ffi/descriptor.ts";
import { monotonicNow } from "../../../ffi/process.ts";
import { RATE, WORD } from "../../ring/state.ts";
import type { CameraState, CameraStatus, CaptureMode } from "../../ring/status.ts";
import { isFault } from "../../ring/status.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { DEFAULT_IDLE_SECONDS, DEFAULT_TIMEOUT_SECONDS } from "../../sources/defaults.ts";
import type { CaptureOptions, CaptureSettings } from "../../sources/options.ts";
import type { CaptureSession, Source } from "../../sources/source.ts";
import { faultOf, isTransient, nextState, type Trigger } from "./states.ts";

/** Frames are still published for this long after the last reader, in case it comes back. */
const LINGER_MS = 1000;
/** Frames this far apart are always published, or a snapshot would wait too long for the next. */
const SLOW_FRAME_MS = 250;
/** The extra time that a camera gets for its first frame. */
const WARM_UP_MS = 3000;
const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 2000;
/** After this many frames, earlier failures no longer lengthen the wait for a retry. */
const FRAMES_TO_RECOVER = 5;
const REAP_MS = 1000;

/**
 * Called for each change of status. `demand` is the ring's DEMAND word as the machine last saw it.
 */
export type Report = (status: CameraStatus, demand: number) => void;

function settingsIn(
  { width, height, format, fps, input, standard }: CaptureOptions,
): CaptureSettings {
  return { width, height, format, fps, input, standard };
}

/**
 * Keeps a source running: starts it for readers, idles it without them, and retries it when it
 * fails.
 */
export class CaptureMachine {
  readonly #source: Source;
  readonly #ring: RingWriter;
  readonly #options: CaptureOptions;
  readonly #report: Report;
  #settings: CaptureSettings;
  #state: CameraState = "starting";
  #reason = "";
  #mode?: CaptureMode;
  #session?: CaptureSession;
  /**
   * The settings that the last session was granted. A refused change may have left the device with
   * others.
   */
  #granted?: CaptureSettings;
  #mustRevert = false;
  /** During capture, when frames are overdue. In a fault, when to retry. */
  #deadline = Infinity;
  #lastFrameAt = 0;
  #goodFrames = 0;
  #corruptFrames = 0;
  #failures = 0;
  #demand = 0;
  #wantedAt = 0;
  #reapedAt = 0;

  constructor(source: Source, ring: RingWriter, options: CaptureOptions, report: Report) {
    this.#options = options;
    this.#settings = settingsIn(options);
    this.#source = source;
    this.#ring = ring;
    this.#report = report;
  }

  /** The poll events that capture waits for. */
  get interest(): number {
    return this.#session ? POLL.IN : 0;
  }

  /** The latest time at which `step` must be called. */
  get deadline(): number {
    return Math.min(this.#deadline, this.#session?.dueAt ?? Infinity);
  }

  /** Starts for the first time. If capture is `resumed` after a crash, no error is final. */
  open(resumed: boolean): void {
    if (resumed) {
      this.#state = "failing";
      this.#reason = "Capture is restarting after a crash";
    }
    this.#wantedAt = monotonicNow();
    try {
      this.#start(!resumed);
    } catch (error) {
      if (!resumed && !(this.#options.wait && isTransient(error))) throw error;
      this.fail(error);
    }
  }

  /** Restarts with other settings, or throws and goes on with the old. */
  configure(changes: CaptureSettings): void {
    const before = this.#settings;
    this.#settings = { ...before, ...changes };
    this.#wantedAt = monotonicNow();
    try {
      this.#start();
    } catch (error) {
      if (faultOf(error) === "no-signal") return this.fail(error);
      this.#settings = before;
      this.#mustRevert = true;
      this.#restart();
      throw error;
    }
  }

  /** Restarts an idle camera, because a reader has come. */
  wake(): void {
    this.#wantedAt = monotonicNow();
    if (this.#state === "idle") this.#restart();
  }

  /** Restarts capture, because the signal has changed or ended. */
  followSource(): void {
    if (this.#state !== "idle") this.#restart();
  }

  /** Does whatever is due. `events` is what polling the device returned. */
  step(events: number): void {
    const now = monotonicNow();
    const session = this.#session;
    if (!session) {
      if (now >= this.#deadline) this.#restart(true);
      return;
    }
    try {
      const ready = events & (POLL.IN | POLL.FAULT) || now >= session.dueAt;
      const outcome = ready
        ? session.capture(now, this.#isWanted(now), Boolean(events & POLL.FAULT))
        : "nothing";
      if (typeof outcome === "object") return this.#end(outcome.end);
      if (outcome === "frame") return this.#gotFrame(session, now);
      if (outcome === "warm-up") return this.#awaitFirstFrame(session);
      if (outcome === "restart") return this.#restart();
      if (outcome === "replaced") return this.#startOver();
      if (outcome === "corrupt") this.#corruptFrames++;
      if (now >= this.#deadline) this.#timeOut(session);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Releases everything, and plans the next try. */
  fail(error: unknown): void {
    if (this.#session) this.#ring.state.count("restarts");
    this.stop();
    const fault = faultOf(error);
    // While its node is held open, a replugged camera cannot get its old number back.
    if (fault === "lost") this.#source.device.disconnect(true);
    const backoff = Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** this.#failures++);
    this.#deadline = monotonicNow() + backoff;
    this.#move(fault, error instanceof Error ? error.message : String(error));
  }

  /** Stops capture, and leaves no old frame in the ring. */
  stop(): void {
    if (this.#state === "closed") return;
    const session = this.#session;
    this.#session = undefined;
    this.#deadline = Infinity;
    this.#ring.state.clearNewest();
    this.#ring.state.rates[RATE.MEASURED] = 0;
    session?.stop();
  }

  #start(isOpening = false): void {
    this.stop();
    // A setting that is not given keeps the device's value, which after a refused change may be the
    // refused one.
    const asked = this.#settings;
    const last = this.#mustRevert ? this.#granted : undefined;
    const { width = last?.width, height = last?.height, fps = last?.fps, input = last?.input } =
      asked;
    const settings = { ...asked, width, height, fps, input };
    const session = this.#source.start(settings, isOpening);
    this.#session = session;
    this.#granted = session.granted;
    this.#mustRevert = false;
    this.#goodFrames = this.#corruptFrames = 0;
    this.#awaitFirstFrame(session);
    this.#mode = session.mode;
    this.#ring.state.rates[RATE.STATED] = session.mode?.fps ?? 0;
    this.#move("start", this.#reason);
  }

  #awaitFirstFrame(session: CaptureSession): void {
    this.#deadline = monotonicNow() + WARM_UP_MS + this.#frameTimeoutMs(session, 0);
  }

  /** Restarts with the first settings, since later ones may be beyond the new device. */
  #startOver(): void {
    this.#settings = settingsIn(this.#options);
    this.#mustRevert = false;
    this.#restart();
  }

  #restart(reopen = false): void {
    this.stop();
    if (reopen) this.#source.device.disconnect();
    try {
      this.#start();
    } catch (error) {
      this.fail(error);
    }
  }

  /**
   * Returns how long to wait for a frame. Long exposures make a camera slower than it states, so
   * the last gap counts too.
   */
  #frameTimeoutMs({ mode, frameIntervalMs }: CaptureSession, gap: number): number {
    const timeout = this.#options.timeout ?? DEFAULT_TIMEOUT_SECONDS;
    const interval = frameIntervalMs || (mode?.fps ? 1000 / mode.fps : 0);
    return 1000 * timeout + 3 * Math.max(gap, interval);
  }

  #gotFrame(session: CaptureSession, now: number): void {
    this.#deadline = now +
      this.#frameTimeoutMs(session, this.#goodFrames++ && now - this.#lastFrameAt);
    this.#lastFrameAt = now;
    this.#corruptFrames = 0;
    if (this.#goodFrames === FRAMES_TO_RECOVER) this.#failures = 0;
    if (this.#state !== "streaming" || this.#mode !== session.mode) {
      this.#mode = session.mode;
      this.#move("frame");
    }
    if (now - this.#reapedAt >= REAP_MS) {
      this.#reapedAt = now;
      this.#ring.reapDeadReaders();
    }
    const { alwaysOn, idleTimeout = DEFAULT_IDLE_SECONDS } = this.#options;
    if (alwaysOn || this.#source.isUnstoppable || now - this.#wantedAt < 1000 * idleTimeout) return;
    this.stop();
    this.#move("idle");
  }

  /**
   * Whether a frame that arrives now must be checked and published, and not just given back to the
   * driver.
   */
  #isWanted(now: number): boolean {
    const { words } = this.#ring.state;
    const before = this.#demand;
    this.#demand = Atomics.load(words, WORD.DEMAND);
    if (this.#demand !== before || Atomics.load(words, WORD.WANTED) !== 0) this.#wantedAt = now;
    // Only a frame that has been checked can end a fault.
    return now - this.#wantedAt < LINGER_MS || now - this.#lastFrameAt > SLOW_FRAME_MS ||
      this.#state !== "streaming";
  }

  #timeOut(session: CaptureSession): void {
    if (session.mayPause && this.#goodFrames > 0) return this.#restart(true);
    const error = session.timeoutError?.(this.#corruptFrames > 0) ?? new Error("No frames come");
    if (!this.#source.isUnstoppable) return this.fail(error);
    // A pipe that was silent may later give bytes that are no frames, which is another reason.
    this.#deadline = monotonicNow() + this.#frameTimeoutMs(session, 0);
    if (error.message === this.#reason) return;
    this.#ring.state.clearNewest();
    this.#move(faultOf(error), error.message);
  }

  /**
   * Ends capture at the end of the input. The last frame stays in the ring, for readers that have
   * not seen it.
   */
  #end(reason: string): void {
    this.#session = undefined;
    this.#deadline = Infinity;
    this.#move("end", reason);
  }

  #move(trigger: Trigger, reason = ""): void {
    const state = nextState(this.#state, trigger);
    this.#state = state;
    this.#reason = isFault(state) || state === "closed" ? reason : "";
    const { path: device, name } = this.#source.device;
    this.#report({ state, reason: this.#reason, device, name, mode: this.#mode }, this.#demand);
  }
}
