import type { Context } from "hono";
import { allowControlAdvice } from "../guards/change.ts";
import common from "../page/common.js" with { type: "text" };
import controlWords from "../page/control_words.js" with { type: "text" };
import controls from "../page/controls.js" with { type: "text" };
import links from "../page/links.js" with { type: "text" };
import mode from "../page/mode.js" with { type: "text" };
import picture from "../page/picture.js" with { type: "text" };
import player from "../page/player.js" with { type: "text" };
import requests from "../page/requests.js" with { type: "text" };
import script from "../page/script.js" with { type: "text" };
import slider from "../page/slider.js" with { type: "text" };
import webrtc from "../page/webrtc.js" with { type: "text" };
import html from "../page/index.html" with { type: "text" };
import layouts from "../page/layouts.css" with { type: "text" };
import settings from "../page/settings.css" with { type: "text" };
import style from "../page/style.css" with { type: "text" };

/** The page's files are one module, so each comes after those whose constants it needs at once. */
const SCRIPT = [
  common,
  requests,
  player,
  webrtc,
  picture,
  links,
  mode,
  controlWords,
  slider,
  controls,
  script,
].join("\n");

const STYLE = [style, settings, layouts].join("\n");

/**
 * Answers with the page as one document, so that it needs no other route and works under any
 * prefix.
 */
export function page(c: Context, allowControl: boolean): Response {
  const nonce = crypto.randomUUID();
  const isEmbedded = c.req.query("embed") !== undefined;
  const document = html
    .replace("<body>", isEmbedded ? '<body class="embed">' : "<body>")
    .replace('<span id="advice"></span>', allowControlAdvice)
    .replace("<style></style>", () => `<style nonce="${nonce}">${STYLE}</style>`)
    .replace(
      "<script></script>",
      () => `<script type="module" nonce="${nonce}">${SCRIPT}</script>`,
    );
  return c.html(document, 200, {
    "Cache-Control": "no-store",
    "Content-Security-Policy": `default-src 'none'; img-src 'self' data:; media-src blob:; ` +
      // The page ends a stream with an empty image. In a closing tab, Chromium calls that connecting.
      `connect-src 'self' data:; ` +
      `style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'; base-uri 'none'; ` +
      // In another site's frame, the page's controls could be clickjacked. `?embed` has none.
      `frame-ancestors ${allowControl && !isEmbedded ? "'self'" : "*"}`,
  });
}
