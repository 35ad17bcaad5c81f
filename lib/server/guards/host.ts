// Guards against DNS rebinding: any site can point a name of its own at this machine, and its pages
// then count as same-origin.
import type { Context, MiddlewareHandler } from "hono";
import { wording } from "../../util/audience.ts";
import { isLoopback } from "../../util/host.ts";
import { failure } from "../answers.ts";
import { ANY_HOST } from "../options.ts";
import { isSameOrigin } from "./change.ts";

/** The endings that public DNS does not serve, and that home and office networks use. */
const PRIVATE_ENDING = /\.(local|localhost|localdomain|internal|home\.arpa|home|lan|corp)$/;

const ADDRESS = /^(\d{1,3}(\.\d{1,3}){3}|\[[\da-f:.]+(%[\w%.-]+)?\])$/;

const nameIn = (host: string) => host.trim().toLowerCase().replace(/\.?(:\d*)?$/, "");

/**
 * Returns every host that a request names. A proxy passes on the browser's in a header of its own.
 * A page can set those headers too, so they never stand in for `Host`.
 */
function hostsOf({ req }: Context): string[] {
  // HTTP/2 names its host only in the URL. If a request names none, the URL has a local one.
  const host = req.header("Host") ?? URL.parse(req.url)?.host ?? "";
  const forwarded = req.header("Forwarded")?.matchAll(/(?:^|[;,])\s*host="?([^";,]*)/gi) ?? [];
  return [
    host,
    ...req.header("X-Forwarded-Host")?.split(",") ?? [],
    ...Array.from(forwarded, ([, name]) => name),
  ];
}

const isName = (name: string) => /^[\w.-]*$/.test(name);

/** Whether a name is an address or a private name, which no stranger can own. */
const isPrivate = (name: string) =>
  ADDRESS.test(name) || (isName(name) && (!name.includes(".") || PRIVATE_ENDING.test(name)));

/** Refuses a request for a name that is not `allowed`, and that a stranger could own. */
export function hostGuard(allowed: readonly string[]): MiddlewareHandler {
  if (allowed.includes(ANY_HOST)) return (_, next) => next();
  return async (c, next) => {
    const name = hostsOf(c).map(nameIn).find((one) => !isPrivate(one) && !allowed.includes(one));
    if (name === undefined) return await next();
    const example = isName(name) ? name : "NAME";
    const cure = wording("allowThisHost", example);
    const problem = `This camera does not answer to the name ${JSON.stringify(name)}`;
    return failure(c, 403, `${problem}. If that name is yours, ${cure}`);
  };
}

/** Lets only this machine's own names, and those `allowed`, change the camera. */
export function loopbackGuard(allowed: readonly string[]): MiddlewareHandler {
  return async (c, next) => {
    const name = nameIn(c.req.header("Host") ?? "");
    if (isLoopback(name) || allowed.includes(name)) return await next();
    const cure = "Set --user and --passwd, or give this name to --allow-host";
    return failure(c, 403, `With no password, only localhost may change the camera. ${cure}`);
  };
}

/**
 * Keeps other sites' pages from using up viewer slots with offers. CORS only hides the answer from
 * them. A proxy may not pass on the host, so if the browser does not name the site, a private
 * origin is accepted.
 */
export function offerGuard(
  origins: readonly string[],
  hosts: readonly string[],
): MiddlewareHandler {
  return async (c, next) => {
    const origin = c.req.header("Origin") ?? "";
    const name = URL.parse(origin)?.hostname;
    const mayBeOurs = name && !c.req.header("Sec-Fetch-Site") &&
      (isPrivate(name) || hosts.includes(name));
    const isAllowed = origins.includes("*") || origins.includes(origin);
    if (isAllowed || mayBeOurs || isSameOrigin(c)) return await next();
    return failure(c, 403, "Another site's page may not watch. Name it with --allow-origin");
  };
}
