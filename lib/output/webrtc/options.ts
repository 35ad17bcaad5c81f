/** Where WebRTC's packets are sent from. */
export interface WebRtcOptions {
  /** The address that UDP is bound to. The default, `0.0.0.0`, is all of IPv4; `::` adds IPv6. */
  host?: string;
  /** The first and the last UDP port. Each viewer takes one; by default, any that is free. */
  ports?: readonly [first: number, last: number];
}

/** Throws for options that make no sense. */
export function checkWebRtcOptions({ host, ports }: WebRtcOptions): void {
  if (host !== undefined && (typeof host !== "string" || host.trim() === "")) {
    throw new TypeError("WebRTC's host must be an address, such as 0.0.0.0");
  }
  if (ports === undefined) return;
  const isPort = (port: number) => Number.isInteger(port) && port >= 1 && port <= 65535;
  if (Array.isArray(ports) && ports.length === 2 && ports.every(isPort) && ports[0] <= ports[1]) {
    return;
  }
  throw new RangeError(
    `WebRTC's ports cannot be ${
      JSON.stringify(ports)
    }: give the first and the last, from 1 to 65535`,
  );
}
