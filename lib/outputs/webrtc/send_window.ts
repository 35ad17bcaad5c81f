// Tells from a viewer's feedback when frames are queueing on the way to it, here or in a router.

/**
 * How much longer than the round trip a frame may go unconfirmed: with transport-wide feedback,
 * and with receiver reports alone, which come about once a second.
 */
const PROMPT_LIMIT_MS = 250;
const REPORT_LIMIT_MS = 2000;

/** After this long with no confirmation, the frames on their way count as lost. */
const GIVE_UP_MS = 1000;

/** The frames that have been sent to one viewer, and not confirmed. */
export class SendWindow {
  #frames: { readonly lastSequence: number; readonly sentAt: number }[] = [];
  #limitMs = REPORT_LIMIT_MS;
  #leastRoundTripMs?: number;
  #lastArrived?: number;
  #progressAt = 0;

  /** Whether another frame may be sent. */
  isOpen(now: number): boolean {
    const oldest = this.#frames.at(0);
    const limitMs = this.#limitMs + (this.#leastRoundTripMs ?? 0);
    if (!oldest || now - oldest.sentAt <= limitMs) return true;
    if (now - Math.max(this.#progressAt, oldest.sentAt) < Math.max(GIVE_UP_MS, limitMs)) {
      return false;
    }
    this.#frames = [];
    return true;
  }

  onSent(lastSequence: number, now: number): void {
    this.#frames.push({ lastSequence, sentAt: now });
  }

  onArrived(sequence: number, isPrompt: boolean, now: number): void {
    if (isPrompt) this.#limitMs = PROMPT_LIMIT_MS;
    if (sequence !== this.#lastArrived) this.#progressAt = now;
    this.#lastArrived = sequence;
    // Sequence numbers wrap at 16 bits.
    while (this.#frames.length > 0 && (sequence - this.#frames[0].lastSequence & 0x8000) === 0) {
      const roundTripMs = now - this.#frames.shift()!.sentAt;
      this.#leastRoundTripMs = Math.min(this.#leastRoundTripMs ?? Infinity, roundTripMs);
    }
  }
}
