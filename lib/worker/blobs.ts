// Starting a worker in a bundle, which has no files. Its modules come along as text instead.

/** The text of modules, by their paths from the project's folder with no extension. */
export type Sources = Readonly<Record<string, string>>;

const TYPE_IMPORT = /^(?:import|export) type (?:{[^}]*}|\* as \w+) from "[^"]+";$/gm;
const RELATIVE_IMPORT = /(from |import\()"(\.[^"]+)\.[jt]s"/g;

/** Returns a module's text, with each import of code led to what `locate` makes of its path. */
export function relink(path: string, text: string, locate: (path: string) => string): string {
  return text.replace(TYPE_IMPORT, "").replace(
    RELATIVE_IMPORT,
    (_, opening, relative) =>
      `${opening}"${locate(new URL(relative, `file:///${path}`).pathname.slice(1))}"`,
  );
}

const urls = new Map<string, string>();

/** A URL from which any thread can load a module, and all that it imports. */
export function blobUrl(path: string, sources: Sources): string {
  if (!urls.has(path)) {
    const text = relink(path, sources[path], (other) => blobUrl(other, sources));
    urls.set(path, URL.createObjectURL(new Blob([text], { type: "application/typescript" })));
  }
  return urls.get(path)!;
}
