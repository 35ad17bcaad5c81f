import { readFile, realpath, stat } from "node:fs/promises";
import type { MiddlewareHandler } from "hono";
import { getMimeType } from "hono/utils/mime";

/** A step of a path such as `.env` or `.git`. The web has a use for one such name. */
const HIDDEN = /\/\.(?!well-known(\/|$))/;

/** Serves the files under `folder` that are not hidden. Neither ".." nor a link leads out of it. */
export async function staticFiles(folder: string): Promise<MiddlewareHandler> {
  const root = await realpath(folder).catch(() => undefined);
  if (root === undefined || !(await stat(root)).isDirectory()) {
    throw new Error(`Cannot serve files from ${folder}: it is no folder that can be read`);
  }
  const inside = root.endsWith("/") ? root : `${root}/`;
  return async (c, next) => {
    try {
      const name = decodeURIComponent(new URL(c.req.url).pathname).replace(/\/$/, "/index.html");
      const path = await realpath(root + name);
      if (!HIDDEN.test(name) && path.startsWith(inside) && (await stat(path)).isFile()) {
        const type = getMimeType(name) ?? "application/octet-stream";
        return c.body(await readFile(path) as Uint8Array<ArrayBuffer>, 200, {
          "Content-Type": type,
        });
      }
    } catch {
      // Whatever cannot be decoded, found or read is not there.
    }
    await next();
  };
}
