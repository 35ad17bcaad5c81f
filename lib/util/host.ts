/** Returns an address as a socket takes it: without the brackets that IPv6 has in a URL. */
export function bareHost(host: string): string {
  return host.trim().replace(/^\[(.*)\]$/, "$1");
}

/** Whether a host name or address can only mean this machine. */
export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/** A socket of IPv6 puts this before an address of IPv4. */
export const MAPPED = "::ffff:";

/** Returns an address without the prefix that a socket of IPv6 gives to one of IPv4. */
export function unmapped(address: string): string {
  return address.startsWith(MAPPED) ? address.slice(MAPPED.length) : address;
}
