import { HTTPException } from "hono/http-exception";
import { DeviceError } from "../../ffi/error.ts";
import { UnavailableError } from "../util/unavailable_error.ts";

/** Returns the status of the response to a request that has thrown this error. */
export function statusOf(error: Error): HTTPException["status"] {
  if (error instanceof HTTPException) return error.status;
  if (error instanceof UnavailableError) return 501;
  if (error instanceof TypeError || error instanceof RangeError) return 400;
  const refused = error instanceof DeviceError && error.operation === "VIDIOC_S_EXT_CTRLS";
  return refused && error.code !== "ENODEV" ? 409 : 503;
}
