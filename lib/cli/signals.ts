// The signals that end a command.
import process from "node:process";
import { ignoresSignal } from "../../ffi/process.ts";

const NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 } as const;

export type EndingSignal = keyof typeof NUMBERS;

let isUnderNohup: boolean | undefined;

/** Keeps a lost terminal from ending a command that runs under `nohup`. */
export function respectNohup(): void {
  if (isUnderNohup !== undefined) return;
  isUnderNohup = ignoresSignal(NUMBERS.SIGHUP);
  // Deno ends at an ignored SIGHUP too, unless it has a handler.
  if (isUnderNohup) process.on("SIGHUP", () => {});
}

/** Calls `handler` for SIGINT and SIGTERM, and for SIGHUP unless the command runs under `nohup`. */
export function onEndingSignal(handler: (signal: EndingSignal) => void): void {
  respectNohup();
  for (const signal of Object.keys(NUMBERS) as EndingSignal[]) {
    if (signal !== "SIGHUP" || !isUnderNohup) process.on(signal, () => handler(signal));
  }
}

/** The exit status that a shell gives a program that this signal has ended. */
export function statusAfter(signal: EndingSignal): number {
  return 128 + NUMBERS[signal];
}
