// Opens a viewer's socket, and says where that can be reached.
import { wording } from "../../util/audience.ts";
import { bareHost } from "../../util/host.ts";
import { UnavailableError } from "../../util/unavailable_error.ts";
import { UdpPort } from "../rtp/udp.ts";
import type { UdpOptions } from "../options.ts";

// A bundler that is not told the target would swap an import of this for a stub.
const { networkInterfaces } = globalThis.process.getBuiltinModule("node:os");

/** Takes the first port that is free. Its `hosts` are its addresses, the likeliest first. */
export async function openPort(
  { host, ports = [0, 0], announce }: UdpOptions,
): Promise<{ udp: UdpPort; hosts: readonly string[] }> {
  const address = bareHost(host);
  const isWildcard = address === "0.0.0.0" || address === "::";
  const own = !announce && isWildcard ? ownAddresses(address === "::") : undefined;
  for (let port = ports[0]; port <= ports[1]; port++) {
    try {
      const udp = await UdpPort.bind(address, port);
      return { udp, hosts: announce ?? own ?? [udp.address] };
    } catch (error) {
      const { code, message } = error as Error & { code?: string };
      if (code === "EADDRINUSE") continue;
      throw new Error(`Cannot bind UDP on ${address}: ${diagnose(code) ?? message}`);
    }
  }
  throw new Error(
    `UDP ports ${ports.join(" to ")} are all in use. Widen ${wording("webrtcPorts")}`,
  );
}

function diagnose(code = ""): string | undefined {
  if (code === "EACCES") return "permission denied. Use ports over 1023";
  if (!/^E(ADDRNOTAVAIL|AFNOSUPPORT|NOTFOUND|AI_|INVAL)/.test(code)) return undefined;
  return `this machine has no such address. Check ${wording("webrtcHost")}`;
}

/** Returns this machine's addresses. They are read for each viewer, since Wi-Fi comes and goes. */
function ownAddresses(withV6: boolean): string[] {
  const needed = { name: "sys", kind: "networkInterfaces" } as const;
  if ("Deno" in globalThis && Deno.permissions.requestSync(needed).state !== "granted") {
    throw new UnavailableError(
      "WebRTC must know this machine's addresses. Run Deno with --allow-sys=networkInterfaces",
    );
  }
  return Object.values(networkInterfaces()).flatMap((all) => all ?? [])
    .filter(({ address }) => !address.includes(":") || (withV6 && !/^fe80:/i.test(address)))
    .sort((a, b) => Number(a.internal) - Number(b.internal))
    .map(({ address }) => address);
}
