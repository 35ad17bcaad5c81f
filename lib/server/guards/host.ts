// Guards against DNS rebinding: any site can point a name of its own at this machine, and its pages
// then count as same-origin.
import type { Context, MiddlewareHandler } from "hono";
import { failure } from "../app.ts";
import { isSameOrigin } from "./change.ts";

/** The endings that public DNS does not serve, and that home and office networks use. */
const PRIVATE_ENDING = /\.(local|localhost|localdomain|internal|home\.arpa|home|lan|corp)$/;

const ADDRESS = /^(\d{1,3}(\.\d{1,3}){3}|\[[\da-f:.]+(%[\w%.-]+)?\])$/;

/** Whether a host name or address can only mean this machine. */
export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

const nameIn = (host: string) => host.toLowerCase().replace(/\.?(:\d*)?$/, "");

/**
 * Returns the request's host. HTTP/2 names it only in the URL. If the request names none, the URL
 * has a local one.
 */
const hostOf = ({ req }: Context) => req.header("Host") ?? URL.parse(req.url)?.host ?? "";

const isName = (name: string) => /^[\w.-]*$/.test(name);

/** Whether a name is an address or a private name, which no stranger can own. */
const isPrivate = (name: string) =>
  ADDRESS.test(name) || (isName(name) && (!name.includes(".") || PRIVATE_ENDING.test(name)));

/** Refuses a request for a name that is not `allowed`, and that a stranger could own. */
export function hostGuard(allowed: readonly string[]): MiddlewareHandler {
  return async (c, next) => {
    const name = nameIn(hostOf(c));
    if (isPrivate(name) || allowed.includes(name)) return await next();
    const cure = `If that name is yours, start camring with --allow-host ${
      isName(name) ? name : "NAME"
    }`;
    return failure(
      c,
      403,
      `This camera does not answer to the name ${JSON.stringify(name)}. ${cure}`,
    );
  };
}

/** Lets only this machine's own names, and those `allowed`, change the camera. */
export function loopbackGuard(allowed: readonly string[]): MiddlewareHandler {
  return async (c, next) => {
    const name = nameIn(c.req.header("Host") ?? "");
    if (isLoopback(name) || allowed.includes(name)) return await next();
    return failure(c, 403, "With no password, only localhost may change the camera. Set --passwd");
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
