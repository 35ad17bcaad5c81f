// werift, which does ICE, DTLS and SRTP. It may be absent, so only this file imports it.
//
// camring does not use its RTCPeerConnection: werift's socket has no handler for errors, so a port
// that is taken would end the process, and RTSP shares the code for RTP without loading werift. One
// private method hands it camring's socket, so its version is held to 0.25.
import type * as Werift from "werift";
import { UnavailableError } from "../../util/unavailable_error.ts";

/**
 * Where werift is absent its types check as `any`, so the callbacks that it is given declare their
 * own.
 */
export type { Werift };

/** The package, as package.json has it among the peers. */
export const WERIFT = "werift@^0.25.2";

/** npm installs no optional peer in the package that names it, and Deno would not look there. */
const CHECKOUT_CURE =
  /^file:(?!.*\/node_modules\/).*\/lib\/outputs\/webrtc\/library\.ts$/.test(import.meta.url)
    ? `. In camring's own folder, run this instead: ${
      "Deno" in globalThis ? "deno task webrtc" : `bun add --dev "${WERIFT}"`
    }`
    : "";

/** The package. It is set once {@linkcode loadWerift} has resolved. */
export let werift: typeof Werift;

/** One certificate serves the whole process, since viewers know it by its fingerprint alone. */
export let certificate: Werift.RTCCertificate;

let loading: Promise<void> | undefined;

/** @throws {UnavailableError} If it is not installed, or may not run. */
export function loadWerift(): Promise<void> {
  return loading ??= load();
}

async function load(): Promise<void> {
  if ("Deno" in globalThis && Deno.permissions.requestSync({ name: "env" }).state !== "granted") {
    throw new UnavailableError(
      `WebRTC's library reads the environment. Run Deno with --allow-env and --allow-sys=networkInterfaces${CHECKOUT_CURE}`,
    );
  }
  try {
    // Bundlers leave out a missing package only if its import stands directly in a `try`.
    werift = await import("werift");
    certificate = await werift.RTCDtlsTransport.SetupCertificate();
  } catch (error) {
    const [cause] = (error as Error).message.split("\n");
    const isMissing = /(cannot|could not) find .*["']werift["']|"werift" not a dependency/i;
    throw new UnavailableError(
      `WebRTC needs the package werift${isMissing.test(cause) ? "" : `, which fails (${cause})`}` +
        `. Install it: npm install "${WERIFT}"${CHECKOUT_CURE}`,
    );
  }
}
