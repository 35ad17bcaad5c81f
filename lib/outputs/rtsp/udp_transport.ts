// RTP over UDP. It goes only to the address that asked, which TCP has proved to be the client's.
import { BurstSender } from "../rtp/bursts.ts";
import { UdpPort } from "../rtp/udp.ts";
import type { Channels, Transport } from "./interleaved.ts";
import { Refusal } from "./response.ts";

/** RTP needs an even port and RTCP the next, and either may be taken. */
const MAX_TRIES = 32;

/** The two ends of a client's connection. */
export interface Addresses {
  readonly local: string;
  readonly client: string;
}

export async function udpTransport(
  { local, client }: Addresses,
  ports: Channels,
): Promise<Transport> {
  const [rtp, rtcp] = await bindPair(local);
  const bursts = new BurstSender({
    get isCongested() {
      return rtp.isCongested;
    },
    send: (packet) => rtp.send(packet, [client, ports.rtp]),
  }, (hasWaited) => hasWaited && transport.onReady?.());
  let heardAt = 0;
  rtcp.onData = (_, [host]) => {
    if (host === client) heardAt = performance.now();
  };
  const transport: Transport = {
    header: `RTP/AVP;unicast;client_port=${ports.rtp}-${ports.rtcp};` +
      `server_port=${rtp.port}-${rtcp.port}`,
    get heardAt() {
      return heardAt;
    },
    isReady: () => bursts.isIdle,
    sendFrame(stream, info) {
      const { bytes, packets } = stream.packetize(info);
      const copy = bytes.slice();
      bursts.send(packets.map(({ start, end }) => copy.subarray(start, end)));
      return copy.length;
    },
    sendRtcp: (packet) => rtcp.send(packet, [client, ports.rtcp]),
    close() {
      bursts.clear();
      rtp.close();
      rtcp.close();
    },
  };
  return transport;
}

async function bindPair(address: string): Promise<[rtp: UdpPort, rtcp: UdpPort]> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const first = await UdpPort.bind(address, 0);
    const other = await UdpPort.bind(address, first.port ^ 1).catch(() => undefined);
    if (other) return first.port < other.port ? [first, other] : [other, first];
    await first.close();
  }
  throw new Refusal(503, "No pair of UDP ports is free. Use RTP over TCP");
}
