// What the listeners of HTTP and of RTSP have in common.
import { MAX_UNSENT_BYTES } from "../../../ffi/socket_writes.ts";
import { tunePort } from "../../../ffi/sockets.ts";
import { bareHost } from "../../util/host.ts";
import { STALL_MS } from "../sinks/sink.ts";

export interface Login {
  readonly username: string;
  readonly password: string;
}

export function urlOf(scheme: string, host: string, port: number): string {
  return `${scheme}://${host.includes(":") ? `[${bareHost(host)}]` : host}:${port}/`;
}

/** Sets the options of TCP that streams need, for all connections to a port. */
export function tuneForStreams(port: number): void {
  tunePort(port, { unsentBytes: MAX_UNSENT_BYTES, stallMs: STALL_MS });
}

/** Returns the error for a place that cannot be listened on. A Unix socket has no `portFlag`. */
export function listenError(place: string, error: Error, portFlag?: string): Error {
  return new Error(`Cannot listen on ${place}: ${diagnose(error, portFlag)}`);
}

function diagnose({ message, code }: Error & { code?: string }, portFlag?: string): string {
  const unix = portFlag === undefined;
  const text = `${code} ${message}`;
  if (/EACCES|permission denied/i.test(text)) {
    return unix
      ? "permission denied. Pick another path"
      : "permission denied. Use a port over 1023";
  }
  if (/EADDRNOTAVAIL|cannot assign|lookup|ENOTFOUND/i.test(text)) {
    return "this machine has no such address. Check --host";
  }
  if (/KEY_?(VALUES_)?MISMATCH/i.test(text)) {
    return "the key does not belong to the certificate. Check --tls-key";
  }
  if (!/in use/i.test(text)) return message;
  return unix
    ? "it is in use. If it is a leftover, pass --unix-rm"
    : `it is in use. Stop the other program, or pick another with ${portFlag}`;
}
