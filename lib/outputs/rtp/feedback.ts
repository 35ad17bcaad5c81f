// Reads what a viewer says in RTCP (RFC 3550, RFC 4585, and transport-wide congestion control).

const RECEIVER_REPORT = 201;
const TRANSPORT_FEEDBACK = 205;
const PAYLOAD_FEEDBACK = 206;

const NACK = 1;
const TRANSPORT_WIDE = 15;
const PICTURE_LOSS = 1;
const FULL_INTRA_REQUEST = 4;

/** A feedback message has its header and two sources before its own fields. */
const FIELDS_AT = 12;
const REPORT_BLOCK_BYTES = 24;

/** The callbacks for the parts of a compound packet. */
export interface FeedbackEvents {
  onLost(sequence: number): void;
  onKeyRequest(): void;
  /**
   * Called with the newest packet that has arrived. If `isPrompt`, that is told many times a
   * second.
   */
  onArrived(sequence: number, isPrompt: boolean): void;
}

/**
 * Reads an untrusted compound packet about the stream `ssrc`, and ignores what it does not know.
 */
export function readFeedback(bytes: Uint8Array, ssrc: number, events: FeedbackEvents): void {
  const fields = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let start = 0; start + FIELDS_AT <= bytes.length;) {
    const end = start + 4 + 4 * fields.getUint16(start + 2);
    if (end > bytes.length) return;
    const type = bytes[start + 1];
    const format = bytes[start] & 31;
    if (type === RECEIVER_REPORT) {
      for (let at = start + 8; at + REPORT_BLOCK_BYTES <= end; at += REPORT_BLOCK_BYTES) {
        if (fields.getUint32(at) === ssrc) events.onArrived(fields.getUint16(at + 10), false);
      }
    } else if (type === PAYLOAD_FEEDBACK) {
      if (format === PICTURE_LOSS || format === FULL_INTRA_REQUEST) events.onKeyRequest();
    } else if (type === TRANSPORT_FEEDBACK && format === NACK) {
      for (let at = start + FIELDS_AT; at < end; at += 4) readNack(fields, at, events);
    } else if (
      type === TRANSPORT_FEEDBACK && format === TRANSPORT_WIDE && start + FIELDS_AT < end
    ) {
      const first = fields.getUint16(start + FIELDS_AT);
      const count = fields.getUint16(start + FIELDS_AT + 2);
      events.onArrived(first + count - 1 & 0xffff, true);
    }
    start = end;
  }
}

/** An entry names one packet, and has a bit for each of the next 16. */
function readNack(fields: DataView, at: number, events: FeedbackEvents): void {
  const first = fields.getUint16(at);
  const mask = fields.getUint16(at + 2) << 1 | 1;
  for (let bit = 0; bit <= 16; bit++) if (mask >> bit & 1) events.onLost(first + bit & 0xffff);
}
