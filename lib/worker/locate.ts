// Finds a worker's code, however the program was built.
import type { Sources } from "./blobs.ts";

/** Defined for camring's own binary, whose workers are entry points. That saves 6 MiB and 20 ms. */
declare const CAMRING_WORKER_ENTRIES: true | undefined;

/**
 * The extension of the workers' files, which the source and the npm package lay out alike. It is
 * undefined in a user's bundle, which has no such files.
 */
const EXTENSION = typeof CAMRING_WORKER_ENTRIES === "undefined"
  ? /\/lib\/worker\/locate\.([jt]s)$/.exec(import.meta.url)?.[1]
  : "js";

/** The way from this module to lib/. In the binary this module is in a chunk at the root. */
const LIB = typeof CAMRING_WORKER_ENTRIES === "undefined" ? ".." : ".";

/** One kind of worker. */
export interface WorkerCode {
  /** How messages name it. */
  readonly name: string;
  /** The folder under lib/ that has its worker.ts. */
  readonly folder: string;
  /** Imports that file. It is never called, but makes `deno compile` embed the worker. */
  module(): Promise<unknown>;
  /** Imports the text of its modules, for a bundle. */
  sources(): Promise<{ default: Sources }>;
}

/** Returns the URL that a worker starts from. In a bundle, its blobs must first be made. */
export function workerUrl(code: WorkerCode): string | Promise<string> {
  if (!EXTENSION) return bundledUrl(code);
  const url = new URL(`${LIB}/${code.folder}/worker.${EXTENSION}`, import.meta.url);
  requireReadable(url);
  return url.href;
}

async function bundledUrl({ folder, sources }: WorkerCode): Promise<string> {
  const [{ blobUrl }, texts] = await Promise.all([import("./blobs.ts"), sources()]);
  return blobUrl(`lib/${folder}/worker`, texts.default);
}

/** Checks Deno's permission here, because inside the worker a refusal would look like a crash. */
function requireReadable(path: URL): void {
  if (!("Deno" in globalThis) || path.protocol !== "file:" || Deno.build.standalone) return;
  if (Deno.permissions.requestSync({ name: "read", path }).state === "granted") return;
  throw new Error("Cannot start a worker: Deno may not read its file. Run it with --allow-read");
}
