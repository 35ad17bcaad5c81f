/** Returns an address as a socket takes it: without the brackets that IPv6 has in a URL. */
export function bareHost(host: string): string {
  return host.trim().replace(/^\[(.*)\]$/, "$1");
}
