// Starting a worker in a bundle, which has no files. Its modules come along as text instead.
//
// No bundler follows a worker's URL, and a worker cannot start from the bundle itself, which would
// run the user's program again. So each module becomes a blob, whose imports lead to the other
// blobs. Their list, lib/generated/worker_sources.ts, changes only when an import does, so nothing
// is built at install. A worker's modules must not import each other in a circle.

/** The text of files, by their paths from the project's folder. A module's has no extension. */
export type Sources = Readonly<Record<string, string>>;

const TYPE_IMPORT = /^(?:import|export) type (?:{[^}]*}|\* as \w+) from "[^"]+";$/gm;
const RELATIVE_IMPORT = /(from |import\()"(\.[^"]+)\.[jt]s"/g;
const TEXT_IMPORT = /^import (\w+) from "(\.[^"]+)" with { type: "text" };$/gm;

/** Returns a module's text, with imports led to what `locate` and `read` make of their paths. */
export function relink(
  path: string,
  text: string,
  locate: (path: string) => string,
  read: (path: string) => string,
): string {
  const resolve = (relative: string) => new URL(relative, `file:///${path}`).pathname.slice(1);
  return text.replace(TYPE_IMPORT, "")
    .replace(RELATIVE_IMPORT, (_, opening, relative) => `${opening}"${locate(resolve(relative))}"`)
    .replace(
      TEXT_IMPORT,
      (_, name, file) => `const ${name} = ${JSON.stringify(read(resolve(file)))};`,
    );
}

const urls = new Map<string, string>();

/** A URL from which any thread can load a module, and all that it imports. */
export function blobUrl(path: string, sources: Sources): string {
  if (!urls.has(path)) {
    const text = relink(
      path,
      sources[path],
      (other) => blobUrl(other, sources),
      (file) => sources[file],
    );
    urls.set(path, URL.createObjectURL(new Blob([text], { type: "application/typescript" })));
  }
  return urls.get(path)!;
}
