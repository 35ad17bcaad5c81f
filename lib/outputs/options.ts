import { wording } from "../util/audience.ts";

/** Where WebRTC's packets are sent from. */
export interface WebRtcOptions {
  /**
   * The address that UDP is bound to: `0.0.0.0` is all of IPv4, and `::` adds IPv6. By default it
   * is the one at which the viewer's request came in.
   */
  host?: string;
  /** The first and the last UDP port. Each viewer takes one; by default, any that is free. */
  ports?: readonly [first: number, last: number];
  /**
   * The IP addresses that viewers are told, in place of this machine's own: those of a container's
   * host, or of a router that forwards `ports` unchanged.
   */
  announce?: readonly string[];
}

/** The options of one socket, whose address is known by then. */
export type UdpOptions = WebRtcOptions & { readonly host: string };

/** Whether this is an IP address. Not every viewer looks up a name in a candidate. */
function isAddress(text: string): boolean {
  if (!/^[\da-f.:]+$/i.test(text) || /^[0.:]+$/.test(text)) {
    return false;
  }
  if (text.includes(":")) return URL.canParse(`http://[${text}]`);
  return /^[\d.]+$/.test(text) && URL.parse(`http://${text}`)?.hostname === text;
}

/** Throws for options that make no sense. */
export function checkWebRtcOptions({ host, ports, announce }: WebRtcOptions): void {
  if (announce && (announce.length === 0 || !announce.every(isAddress))) {
    throw new TypeError(
      `WebRTC cannot announce ${JSON.stringify(announce)}: give a list of IP addresses, such as ` +
        wording("addressList"),
    );
  }
  if (host?.trim() === "") {
    throw new TypeError("WebRTC's host must be an address, such as 0.0.0.0");
  }
  if (ports === undefined) return;
  const isPort = (port: number) => Number.isInteger(port) && port >= 1 && port <= 65535;
  if (ports.length === 2 && ports.every(isPort) && ports[0] <= ports[1]) {
    return;
  }
  throw new RangeError(
    `WebRTC's ports cannot be ${
      JSON.stringify(ports)
    }: give the first and the last, from 1 to 65535`,
  );
}
