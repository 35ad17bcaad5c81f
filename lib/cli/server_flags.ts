// The flags that say where to listen and who gets in.
import { readFileSync } from "node:fs";
import { descriptorLimit } from "../../ffi/process.ts";
import { boundTo } from "../../ffi/sockets.ts";
import { passedSocket } from "../../ffi/systemd.ts";
import { DEFAULT_MAX_VIEWERS } from "../outputs/limits.ts";
import type { Login } from "../outputs/net/listening.ts";
import { checkWebRtcOptions, type UdpOptions } from "../outputs/options.ts";
import type { Address } from "../server/listen/listen.ts";
import { allowedHosts } from "../server/options.ts";
import { bareHost } from "../util/host.ts";
import { fileError } from "./files.ts";
import type { FlagName } from "./flag_table.ts";
import { asUsage, type Flags } from "./flags.ts";
import { log, UsageError } from "./terminal.ts";

const LOOPBACK = "127.0.0.1";

/** The runtime, the threads and the devices take these, with some to spare for short requests. */
const RESERVED_DESCRIPTORS = 96;
const DESCRIPTORS_OF_A_VIEWER = 2;

/** Reads a text file as editors save it: in UTF-8, or in UTF-16 with a byte-order mark. */
function readText(flags: Flags, name: FlagName): string {
  const path = flags.required(name);
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw fileError("read", path, error);
  }
  const encoding = { 0xfffe: "utf-16le", 0xfeff: "utf-16be" }[bytes[0] << 8 | bytes[1]] ?? "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // The error is reported below.
  }
  throw new Error(`Cannot read ${path} as text. Save it as UTF-8`);
}

function readPem(flags: Flags, name: FlagName, kind: string): string {
  const text = readText(flags, name);
  if (new RegExp(`-----BEGIN [A-Z ]*${kind}-----`).test(text)) return text;
  throw new Error(`${flags.text(name)} holds no ${kind.toLowerCase()}. Give --${name} a PEM file`);
}

export function addressFlags(flags: Flags): Address {
  const unix = flags.text("unix");
  const secure = flags.has("tls-cert") || flags.has("tls-key");
  if (flags.has("systemd")) {
    if (!secure) return passedAddress();
    throw new UsageError(
      "TLS needs a port of camring's own. Leave out --systemd or the --tls flags",
    );
  }
  if (unix !== undefined) {
    if (secure) throw new UsageError("TLS needs a port. Leave out --unix or the --tls flags");
    const mode = flags.text("unix-mode");
    if (mode !== undefined && !/^0?[0-7]{3}$/.test(mode)) {
      throw flags.refusal("unix-mode", "octal digits such as 660");
    }
    return { unix, replace: flags.has("unix-rm"), mode: mode ? parseInt(mode, 8) : undefined };
  }
  const host = flags.text("host") ?? LOOPBACK;
  const port = flags.integer("port", 0, 65535) ?? 8080;
  if (host.trim() === "") throw flags.refusal("host", "an address such as 0.0.0.0");
  if (!secure) return { host, port };
  flags.required("tls-key");
  const cert = readPem(flags, "tls-cert", "CERTIFICATE");
  return { host, port, tls: { cert, key: readPem(flags, "tls-key", "PRIVATE KEY") } };
}

function passedAddress(): Address {
  const fd = passedSocket();
  if (fd === undefined) {
    throw new UsageError(
      "--systemd needs a .socket unit with one ListenStream, and none is passed",
    );
  }
  const end = boundTo(fd);
  return end ? { fd, host: end.address, port: end.port } : { fd, unix: "systemd's Unix socket" };
}

/** Returns the host that other protocols bind. A Unix socket is for this machine alone. */
function hostOf(address: Address): string {
  return "host" in address ? address.host : LOOPBACK;
}

export function rtspFlags(
  flags: Flags,
  address: Address,
): { host: string; port: number } | undefined {
  if (flags.has("rtsp")) {
    return { host: hostOf(address), port: flags.integer("rtsp-port", 0, 65535) ?? 8554 };
  }
  if (flags.has("rtsp-port")) throw new UsageError("--rtsp-port does nothing alone. Add --rtsp");
  return undefined;
}

export function webRtcFlags(flags: Flags, address: Address): UdpOptions | undefined {
  if (!flags.has("webrtc")) {
    const stray = (["webrtc-host", "webrtc-ports", "webrtc-announce"] as const).find((name) =>
      flags.has(name)
    );
    if (stray) throw new UsageError(`--${stray} does nothing alone. Add --webrtc`);
    return undefined;
  }
  const announce = flags.has("webrtc-announce")
    ? flags.all("webrtc-announce").flatMap((text) => text.split(",")).map(bareHost)
    : undefined;
  const host = flags.text("webrtc-host") ?? hostOf(address);
  const text = flags.text("webrtc-ports");
  const range = text === undefined ? undefined : /^\s*(\d+)\s*(?:[-:–]\s*(\d+)\s*)?$/.exec(text);
  if (range === null) throw flags.refusal("webrtc-ports", "a range such as 50000-50019");
  const ports = range && [Number(range[1]), Number(range[2] ?? range[1])] as const;
  asUsage(() => checkWebRtcOptions({ host, ports, announce }));
  return { host, ports, announce };
}

/**
 * Returns `--max-viewers`, lowered so that viewers cannot take the descriptors that a camera needs.
 */
export function maxViewersFlag(flags: Flags): number {
  const wanted = flags.integer("max-viewers", 1, 100_000) ?? DEFAULT_MAX_VIEWERS;
  const limit = descriptorLimit();
  const possible = Math.max(
    1,
    Math.floor((limit - RESERVED_DESCRIPTORS) / DESCRIPTORS_OF_A_VIEWER),
  );
  if (wanted <= possible) return wanted;
  log(
    `warning: a limit of ${limit} open files allows only ${possible} viewers. ` +
      'Raise it with "ulimit -n", or with LimitNOFILE under systemd',
  );
  return possible;
}

export function loginFlags(flags: Flags): Login | undefined {
  const inFile = flags.has("passwd-file");
  if (!flags.has("user") && !flags.has("passwd") && !inFile) return undefined;
  if (inFile && flags.has("passwd")) {
    throw new UsageError("Give --passwd or --passwd-file, not both");
  }
  const username = flags.required("user");
  if (!/^[^:]+$/.test(username)) throw flags.refusal("user", 'a name with no ":"');
  if (!inFile) {
    const password = flags.text("passwd") ?? "";
    if (password.trim() !== "") return { username, password };
    throw new UsageError(
      "An empty password would let anybody in. Give one with --passwd or --passwd-file, or " +
        "leave out --user",
    );
  }
  const [password] = readText(flags, "passwd-file").split(/[\r\n]/);
  // A space at either end is invisible, so it may be a mistake.
  if (password && password === password.trim()) return { username, password };
  throw new Error(
    `The first line of ${
      flags.text("passwd-file")
    } is empty, or begins or ends with a space. Put just the password there`,
  );
}

export function originFlags(flags: Flags): string[] | undefined {
  return flags.text("allow-origin")?.split(",").map((text) => {
    const origin = text.trim() === "*" ? "*" : URL.parse(text.trim())?.origin;
    if (origin && origin !== "null") return origin;
    throw flags.refusal("allow-origin", "* or origins such as http://printer.local, with commas");
  });
}

export function hostFlags(flags: Flags): string[] {
  return asUsage(() => allowedHosts(flags.all("allow-host").flatMap((text) => text.split(","))));
}

/** An empty name, as a variable that is not set gives, would mean the working folder. */
export function staticFlag(flags: Flags): string | undefined {
  if (flags.text("static") === "") throw flags.refusal("static", "a folder, or leave it out");
  return flags.text("static");
}
