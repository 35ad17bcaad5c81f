// Session descriptions, for one stream of H.264 to one viewer. A viewer's candidates are never
// read.
import { CNAME } from "../rtp/stream.ts";

/** Browsers send two or three. */
const MAX_SECTIONS = 16;

const FEEDBACK = ["nack", "nack pli", "ccm fir", "transport-cc"];

/** The header extension for which a viewer confirms packets many times a second. */
const TRANSPORT_WIDE = "http://www.ietf.org/id/draft-holmer-rmcat-transport-wide-cc-extensions-01";

/** Constrained Baseline, which every browser takes. Their decoders read the other profiles too. */
const USUAL_PROFILE = "42e01f";

/** What one end must tell the other, for ICE and DTLS. */
export interface TransportParameters {
  readonly ufrag: string;
  readonly password: string;
  readonly fingerprints: readonly { readonly algorithm: string; readonly value: string }[];
  /** Who begins DTLS: the `active` end. */
  readonly setup: "active" | "passive" | "actpass";
}

/** One of a description's media, as camring writes it. */
export interface Section {
  readonly kind: string;
  readonly protocol: string;
  readonly format: string;
  readonly mid: string;
  /**
   * The video is `sendonly`, and other media in its bundle are `inactive`. A section with no
   * direction is refused.
   */
  readonly direction?: "sendonly" | "inactive";
  readonly attributes: readonly string[];
}

/** A viewer's offer or answer. */
export interface Description {
  readonly transport: TransportParameters;
  readonly payloadType: number;
  /** The id of the extension for transport-wide feedback, if the viewer has that. */
  readonly sequenceExtension?: number;
  readonly isBundled: boolean;
  /** The sections of the answer to it. */
  readonly sections: readonly Section[];
}

/** What camring offers, to a client that asks it to. */
export const OWN_OFFER: Pick<Description, "sections" | "isBundled"> = {
  isBundled: true,
  sections: [{
    kind: "video",
    protocol: "UDP/TLS/RTP/SAVPF",
    format: "96",
    mid: "0",
    direction: "sendonly",
    attributes: [
      `extmap:1 ${TRANSPORT_WIDE}`,
      "rtpmap:96 H264/90000",
      `fmtp:96 level-asymmetry-allowed=1;packetization-mode=1;profile-level-id=${USUAL_PROFILE}`,
      ...FEEDBACK.map((kind) => `rtcp-fb:96 ${kind}`),
    ],
  }],
};

interface Media {
  readonly kind: string;
  readonly protocol: string;
  readonly formats: readonly string[];
  readonly mid: string;
  readonly isOn: boolean;
  readonly lines: readonly string[];
}

function malformed(why: string): never {
  throw new TypeError(`The session description ${why}. Send the whole SDP of an RTCPeerConnection`);
}

const valuesOf = (lines: readonly string[], start: string) =>
  lines.filter((line) => line.startsWith(`a=${start}`)).map((line) => line.slice(2 + start.length));

function readMedia(lines: readonly string[]): Media {
  const [, kind, port, protocol, list] = /^m=(\w+) (\d+) ([\w/]+) ([\w -]+)$/.exec(lines[0]) ??
    malformed("has a broken m= line");
  const [mid = ""] = valuesOf(lines, "mid:");
  if (!/^[!-~]{1,64}$/.test(mid)) malformed("has media with no a=mid");
  const isOn = port !== "0" || lines.includes("a=bundle-only");
  return { kind, protocol, formats: list.split(" ").slice(0, 128), mid, isOn, lines };
}

/** Returns the H.264 payload type with fragmentation, if this media section can receive one. */
function h264In({ kind, formats, isOn, lines }: Media): string | undefined {
  if (kind !== "video" || !isOn || lines.some((line) => /^a=(sendonly|inactive)$/.test(line))) {
    return undefined;
  }
  const parametersOf = (format: string) => valuesOf(lines, `fmtp:${format} `).join().toLowerCase();
  const usable = formats.filter((format) =>
    /^\d+$/.test(format) && Number(format) < 128 &&
    /^H264\/90000$/i.test(valuesOf(lines, `rtpmap:${format} `).join()) &&
    parametersOf(format).includes("packetization-mode=1")
  );
  const usual = `profile-level-id=${USUAL_PROFILE.slice(0, 4)}`;
  return usable.find((format) => parametersOf(format).includes(usual)) ?? usable[0];
}

/** Only the ids up to 14 fit the short form of an extension. */
function sequenceExtensionIn({ lines }: Media): number | undefined {
  const line = valuesOf(lines, "extmap:").find((value) => value.endsWith(` ${TRANSPORT_WIDE}`));
  const id = parseInt(line ?? "");
  return id >= 1 && id <= 14 ? id : undefined;
}

function readTransportParameters(lines: readonly string[]): TransportParameters {
  const required = (name: string, form: RegExp) =>
    valuesOf(lines, `${name}:`).find((value) => form.test(value)) ??
      malformed(`lacks a sound a=${name}`);
  const [algorithm, value] = required("fingerprint", /^sha-\d+ [\da-f:]+$/i).split(" ");
  if (lines.includes("a=ice-lite")) malformed("is ICE-lite, as camring is, so neither would begin");
  return {
    ufrag: required("ice-ufrag", /^[!-9;-~]{1,256}$/),
    password: required("ice-pwd", /^[!-~]{1,256}$/),
    fingerprints: [{ algorithm, value }],
    setup: required("setup", /^(active|passive|actpass)$/) as TransportParameters["setup"],
  };
}

/** Reads untrusted text. @throws {TypeError} If it is no description that takes H.264. */
export function readDescription(text: unknown): Description {
  if (typeof text !== "string" || !/^\s*v=0\s/.test(text)) malformed("does not begin with v=0");
  const [session, ...blocks] = text.split(/^(?=m=)/m).map((block) =>
    block.split("\n").map((line) => line.trim())
  );
  if (blocks.length > MAX_SECTIONS) malformed(`has over ${MAX_SECTIONS} media`);
  const all = blocks.map(readMedia);
  const video = all.find(h264In);
  if (!video) {
    throw new TypeError(
      "The viewer does not take H.264 with packetization-mode=1. Use a browser that does, or MJPEG",
    );
  }
  const bundle = valuesOf(session, "group:BUNDLE ").map((group) => group.split(" "))
    .find((mids) => mids.includes(video.mid));
  const isKept = (media: Media) =>
    media === video ||
    (media.isOn && media.protocol.includes("RTP") && bundle?.includes(media.mid));
  const sequenceExtension = sequenceExtensionIn(video);
  const sections = all.map((media): Section => {
    const { kind, protocol, mid, lines } = media;
    const format = media === video ? h264In(video)! : media.formats[0];
    const attributes = [
      ...media === video && sequenceExtension
        ? [`extmap:${sequenceExtension} ${TRANSPORT_WIDE}`]
        : [],
      ...["rtpmap", "fmtp"].flatMap((name) =>
        valuesOf(lines, `${name}:${format} `).filter((value) => /^[ -~]+$/.test(value))
          .slice(0, 1).map((value) => `${name}:${format} ${value}`)
      ),
      ...FEEDBACK.map((kind) => `rtcp-fb:${format} ${kind}`)
        .filter((attribute) => lines.includes(`a=${attribute}`)),
    ];
    const direction = media === video ? "sendonly" : isKept(media) ? "inactive" : undefined;
    return { kind, protocol, format, mid, direction, attributes };
  });
  return {
    transport: readTransportParameters([...video.lines, ...all.find(isKept)!.lines, ...session]),
    payloadType: Number(h264In(video)),
    sequenceExtension,
    isBundled: bundle !== undefined,
    sections,
  };
}

/** Writes camring's offer or answer, with all its `candidates`. */
export function writeDescription(
  { sections, isBundled }: typeof OWN_OFFER,
  { ufrag, password, fingerprints, setup }: TransportParameters,
  candidates: readonly string[],
  ssrc: number,
): string {
  const mids = sections.filter(({ direction }) => direction).map(({ mid }) => mid);
  const sending = ["msid:camring video", `ssrc:${ssrc} cname:${CNAME}`];
  const reaching = [...candidates.map((text) => `candidate:${text}`), "end-of-candidates"];
  return [
    "v=0",
    `o=- ${ssrc} 0 IN IP4 0.0.0.0`,
    "s=camring",
    "t=0 0",
    "a=ice-lite",
    ...isBundled ? [`a=group:BUNDLE ${mids.join(" ")}`] : [],
    ...sections.flatMap(({ kind, protocol, format, mid, direction, attributes }) => [
      `m=${kind} ${direction ? 9 : 0} ${protocol} ${format}`,
      "c=IN IP4 0.0.0.0",
      ...[
        `mid:${mid}`,
        direction ?? "inactive",
        `ice-ufrag:${ufrag}`,
        `ice-pwd:${password}`,
        ...fingerprints.map(({ algorithm, value }) => `fingerprint:${algorithm} ${value}`),
        `setup:${setup}`,
        ...protocol.includes("RTP") ? ["rtcp-mux"] : [],
        ...attributes,
        ...direction === "sendonly" ? sending : [],
        ...mid === mids[0] ? reaching : [],
      ].map((attribute) => `a=${attribute}`),
    ]),
    "",
  ].join("\r\n");
}
