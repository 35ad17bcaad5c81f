// The signals that end a command.
import process from "node:process";
import { ignoresSignal } from "../../ffi/process.ts";

const NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 } as const;

export type EndingSignal = keyof typeof NUMBERS;

/** Calls `handler` for SIGINT and SIGTERM, and for SIGHUP unless the command runs under `nohup`. */
export function onEndingSignal(handler: (signal: EndingSignal) => void): void {
  const ignoresHangUp = ignoresSignal(NUMBERS.SIGHUP);
  for (const signal of Object.keys(NUMBERS) as EndingSignal[]) {
    // Once Deno handles any signal, only a handler keeps SIGHUP from ending it.
    process.on(signal, signal === "SIGHUP" && ignoresHangUp ? () => {} : () => handler(signal));
  }
}

/** The exit status that a shell gives a program that this signal has ended. */
export function statusAfter(signal: EndingSignal): number {
  return 128 + NUMBERS[signal];
}
