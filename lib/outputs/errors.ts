import { HTTPException } from "hono/http-exception";
import { DeviceError } from "../../ffi/error.ts";
import { UnavailableError } from "../util/unavailable_error.ts";

/** A fault of a camera or of the system is never one of these. */
const BUGS = [TypeError, RangeError, ReferenceError, SyntaxError];

/** Runs a call that checks a client's values. Only there is a `TypeError` the client's mistake. */
export async function checkingInput<T>(call: () => T): Promise<Awaited<T>> {
  try {
    return await call();
  } catch (error) {
    if (!(error instanceof TypeError || error instanceof RangeError)) throw error;
    throw new HTTPException(400, { message: error.message });
  }
}

/** Returns the status of the response to a request that has thrown this error, and logs a bug. */
export function statusOf(error: Error): HTTPException["status"] {
  if (error instanceof HTTPException) return error.status;
  if (error instanceof UnavailableError) return 501;
  if (BUGS.some((kind) => error instanceof kind)) {
    console.error("camring: a request has failed by a bug in camring.", error);
    return 500;
  }
  const refused = error instanceof DeviceError && error.operation === "VIDIOC_S_EXT_CTRLS";
  return refused && error.code !== "ENODEV" ? 409 : 503;
}
