/**
 * camring's preview as a Hono app, to be mounted in your own. It is an entry of its own so that the
 * library never loads Hono.
 *
 * @module
 */
export { previewApp } from "./app.ts";
export type { PreviewOptions } from "./options.ts";
export type { WebRtcOptions } from "../outputs/options.ts";
export type { PictureOptions } from "../stream/options.ts";
