// What the page's other files share. They are joined into one module, and this is its first. All
// that comes from the server is set as text, never as markup.

export const POLL_MS = 1000;

export const $ = (id) => document.getElementById(id);
export const isEmbedded = document.body.classList.contains("embed");
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Leaves equal text alone, so that screen readers do not say it again. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Runs `step` again and again, while the tab can be seen. */
export async function poll(step, ms) {
  for (;;) {
    if (document.hidden) {
      await new Promise((wake) => addEventListener("visibilitychange", wake, { once: true }));
    } else {
      await step();
      await sleep(ms);
    }
  }
}

let toastTimer;
export function toast({ message }) {
  Object.assign($("toast"), { textContent: message, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => $("toast").hidden = true, 6000);
}
