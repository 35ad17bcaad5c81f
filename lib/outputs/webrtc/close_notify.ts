// DTLS's goodbye, which werift does not send. Without it, a viewer waits for ICE to time out.
import type { Werift } from "./library.ts";

const { Buffer: Bytes } = globalThis.process.getBuiltinModule("node:buffer");

const ALERT = 21;
const DTLS_1_2 = 0xfefd;
const WARNING = 1;
const CLOSE_NOTIFY = 0;

export const RECORD_HEADER_BYTES = 13;

/** Returns the encrypted record that ends a connection (RFC 6347, section 4.1). */
export function closeNotify({ dtls, cipher }: Werift.DtlsSocket): Uint8Array {
  const { epoch } = dtls;
  const sequenceNumber = ++dtls.recordSequenceNumber;
  const alert = cipher.cipher.encrypt(cipher.sessionType, Bytes.of(WARNING, CLOSE_NOTIFY), {
    type: ALERT,
    version: DTLS_1_2,
    epoch,
    sequenceNumber,
  });
  const header = Bytes.alloc(RECORD_HEADER_BYTES);
  header.writeUInt8(ALERT, 0);
  header.writeUInt16BE(DTLS_1_2, 1);
  header.writeUInt16BE(epoch, 3);
  header.writeUIntBE(sequenceNumber, 5, 6);
  header.writeUInt16BE(alert.length, 11);
  return Bytes.concat([header, alert]);
}
