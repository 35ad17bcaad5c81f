// The worker's end of the calls between a thread and a worker that it owns.
import { DeviceError, type DeviceErrorDetails } from "../../ffi/error.ts";
import { DamagedJpegError } from "../util/damaged_jpeg_error.ts";
import { UnavailableError } from "../util/unavailable_error.ts";

/** The operations that a worker offers. */
export type Operations = Record<string, (...args: never[]) => unknown>;

/** An error in a form that can cross threads. Cloning would lose its class and fields. */
export interface SerializedError {
  readonly name: string;
  readonly message: string;
  readonly details?: DeviceErrorDetails;
}

/** A message from the owner. */
export type Call = { id: number; name: string; args: never[] };

/** A message from the worker: the result of a call, or a notice that answers no call. */
export type Reply<Notice> =
  | { id: number; value?: unknown; error?: SerializedError }
  | { notice: Notice };

interface WorkerScope {
  onmessage: (event: MessageEvent<Call>) => void;
  postMessage(message: unknown, transfer?: ArrayBuffer[]): void;
}

const scope = globalThis as unknown as WorkerScope;

/** Answers the owner's calls in their order, and runs `afterCall` after each. */
export function answerCalls(operations: Operations, afterCall?: () => void): void {
  const queue: Call[] = [];
  scope.onmessage = ({ data }) => {
    queue.push(data);
    if (queue.length === 1) answerQueue().catch(reportError);
  };

  async function answerQueue(): Promise<void> {
    while (queue.length > 0) {
      const { id, name, args } = queue[0];
      try {
        const result = operations[name](...args);
        scope.postMessage({ id, value: result instanceof Promise ? await result : result });
      } catch (error) {
        scope.postMessage({ id, error: serializeError(error) });
      }
      afterCall?.();
      queue.shift();
    }
  }
}

/** Sends the owner a notice. The buffers in `transfer` move to it without a copy. */
export function notifyOwner<Notice>(notice: Notice, transfer?: ArrayBuffer[]): void {
  if (transfer) scope.postMessage({ notice }, transfer);
  else scope.postMessage({ notice });
}

export function serializeError(thrown: unknown): SerializedError {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  if (error instanceof DamagedJpegError) {
    return { name: "DamagedJpegError", message: error.message };
  }
  if (!(error instanceof DeviceError)) return { name: error.name, message: error.message };
  const { name, message, operation, device, code } = error;
  return { name, message, details: { operation, device, code } };
}

export function deserializeError({ name, message, details }: SerializedError): Error {
  if (details) return new DeviceError(message, details);
  if (name === "TypeError") return new TypeError(message);
  if (name === "RangeError") return new RangeError(message);
  if (name === "DamagedJpegError") return new DamagedJpegError(message);
  if (name === "UnavailableError") return new UnavailableError(message);
  return new Error(message);
}
