// Calls between a thread and a worker that it owns: what they say, and the worker's end.
import { DeviceError, type DeviceErrorDetails } from "../../ffi/error.ts";

/** The operations that a worker offers. */
export type Operations = Record<string, (...args: never[]) => unknown>;

/** An error as it crosses threads, where its class and fields would be lost. */
export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly details?: DeviceErrorDetails;
}

export type Call = { id: number; name: string; args: never[] };
export type Reply<Notice> = { id: number; value?: unknown; failure?: Failure } | { notice: Notice };

interface WorkerScope {
  onmessage: (event: MessageEvent<Call>) => void;
  postMessage(message: unknown): void;
}

const scope = globalThis as unknown as WorkerScope;

/** The worker's end: answers calls in their order, and runs `afterCall` after each. */
export function answerCalls(operations: Operations, afterCall?: () => void): void {
  const waiting: Call[] = [];
  scope.onmessage = ({ data }) => {
    if (waiting.push(data) === 1) answer().catch(reportError);
  };

  async function answer(): Promise<void> {
    for (; waiting.length > 0; waiting.shift()) {
      const { id, name, args } = waiting[0];
      try {
        const result = operations[name](...args);
        scope.postMessage({ id, value: result instanceof Promise ? await result : result });
      } catch (error) {
        scope.postMessage({ id, failure: failureOf(error) });
      }
      afterCall?.();
    }
  }
}

/** Tells the owner something unasked. */
export function notifyOwner<Notice>(notice: Notice): void {
  scope.postMessage({ notice });
}

export function failureOf(thrown: unknown): Failure {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  if (!(error instanceof DeviceError)) return { name: error.name, message: error.message };
  const { name, message, operation, device, code } = error;
  return { name, message, details: { operation, device, code } };
}

export function errorOf({ name, message, details }: Failure): Error {
  if (details) return new DeviceError(message, details);
  if (name === "TypeError") return new TypeError(message);
  return name === "RangeError" ? new RangeError(message) : new Error(message);
}
