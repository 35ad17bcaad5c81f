// Digest and Basic authentication (RFC 2617). Digest uses MD5, as older clients have no other.
import { Buffer } from "node:buffer";
import { createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { RTSP_NONCE_MS } from "../limits.ts";
import type { Login } from "../net/listening.ts";
import type { RtspRequest } from "./parser.ts";
import { Refusal } from "./response.ts";

const REALM = "camring";

const md5 = (...parts: string[]) => createHash("md5").update(parts.join(":")).digest("hex");

/** Compares in a time that tells nothing of a secret. */
function areEqual(a: string, b: string): boolean {
  const hash = (text: string) => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(a), hash(b));
}

/** Checks the password of requests. It keeps nothing for a client, so a flood costs no memory. */
export class LoginGuard {
  readonly #login: Login;
  readonly #nonceKey = randomBytes(32);

  constructor(login: Login) {
    this.#login = login;
  }

  /** @throws {Refusal} With a challenge, unless the request from this address has the password. */
  check({ method, headers }: RtspRequest, address: string): void {
    const [, scheme = "", rest = ""] = /^(\w+) +(.*)$/s.exec(headers.get("authorization") ?? "") ??
      [];
    if (scheme.toLowerCase() === "basic" && this.#hasPassword(rest)) return;
    const fields = fieldsOf(rest);
    const isRight = scheme.toLowerCase() === "digest" && this.#hasDigest(fields, method);
    if (isRight && this.#isFresh(fields.get("nonce") ?? "", address)) return;
    const nonce = this.#nonce(Math.floor(performance.now()), address);
    // "stale" has a client try again with the new nonce, and not ask its user.
    const stale = isRight ? ", stale=TRUE" : "";
    throw new Refusal(401, "", [
      ["WWW-Authenticate", `Digest realm="${REALM}", nonce="${nonce}"${stale}`],
      ["WWW-Authenticate", `Basic realm="${REALM}"`],
    ]);
  }

  #hasPassword(encoded: string): boolean {
    const { username, password } = this.#login;
    return areEqual(Buffer.from(encoded, "base64").toString(), `${username}:${password}`);
  }

  /** The signed URI is not compared with the request's, since VLC signs the base URL in SETUP. */
  #hasDigest(fields: ReadonlyMap<string, string>, method: string): boolean {
    const { username, password } = this.#login;
    const field = (name: string) => fields.get(name) ?? "";
    const quality = fields.has("qop") ? [field("nc"), field("cnonce"), field("qop")] : [];
    const secret = md5(username, REALM, password);
    const expected = md5(secret, field("nonce"), ...quality, md5(method, field("uri")));
    return areEqual(field("response").toLowerCase(), expected);
  }

  /** A nonce is its time and a signature, since some clients answer on a new connection. */
  #nonce(time: number, address: string): string {
    const signature = createHmac("sha256", this.#nonceKey).update(`${time} ${address}`);
    return time.toString(16).padStart(12, "0") + signature.digest("hex").slice(0, 20);
  }

  #isFresh(nonce: string, address: string): boolean {
    const time = parseInt(nonce.slice(0, 12), 16);
    return performance.now() - time < RTSP_NONCE_MS && areEqual(nonce, this.#nonce(time, address));
  }
}

/** Reads `name=value` and `name="value"`, between commas. */
function fieldsOf(text: string): Map<string, string> {
  const fields = text.matchAll(/[\s,]*(\w+) *= *(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/gy);
  return new Map(
    fields.map(([, name, quoted, bare]) => [
      name.toLowerCase(),
      quoted?.replace(/\\(.)/g, "$1") ?? bare,
    ]),
  );
}
