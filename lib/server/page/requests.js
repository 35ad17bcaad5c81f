// Asks camring, and names the cause when that fails.

/** A camera can take many seconds over a control, but the state comes at once. */
const TIMEOUT_MS = 15_000;
export const STATE_TIMEOUT_MS = 4000;

/** Without HTTP/2, a browser opens this many connections to a server. Each stream keeps one. */
const MAX_CONNECTIONS = 6;

/** The tabs and iframes of this site tell each other of their streams. */
const streamChannel = new BroadcastChannel("camring.streams");
const otherStreams = new Map();
streamChannel.onmessage = ({ data }) => otherStreams.set(data, Date.now());
const pageId = Math.random();
let holdsConnection = false;
setInterval(() => holdsConnection && streamChannel.postMessage(pageId), POLL_MS);

export function noteStream(isOpen) {
  holdsConnection = isOpen;
}

function countStreams() {
  const recent = [...otherStreams.values()].filter((time) => Date.now() - time < 3 * POLL_MS);
  return recent.length + Number(holdsConnection);
}

/** A request to a URL with a password in it fails, so none is resolved against the page's own. */
export const urlOf = (path) => new URL(path, location.origin + location.pathname);

/** Returns why a response is not what was asked for. */
export async function refusalIn(response) {
  if (response.status === 401) return "The password has changed. Reload the page to log in";
  const { error } = await response.json().catch(() => ({}));
  return error ?? `Something in front of camring answers with status ${response.status}. ` +
      "camring may be stopped";
}

function causeOf({ name }) {
  if (name !== "TimeoutError") return "Cannot reach camring. Trying again…";
  if (countStreams() < MAX_CONNECTIONS) return "camring does not answer. Trying again…";
  return `This browser has ${MAX_CONNECTIONS} streams open to camring, and opens no more ` +
    "connections. Close one, or use WebRTC";
}

export async function request(path, body, timeoutMs = TIMEOUT_MS) {
  const change = body &&
    { method: "PUT", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(urlOf(path), { ...change, signal: AbortSignal.timeout(timeoutMs) })
    .catch((error) => Promise.reject(new Error(causeOf(error))));
  const answer = await response.clone().json().catch(() => undefined);
  if (answer?.ok) return answer.result;
  throw new Error(await refusalIn(response));
}

/** An image does not say why it has failed, so this asks for its URL again. */
export async function causeOfBrokenImage(path) {
  const stop = new AbortController();
  setTimeout(() => stop.abort(new DOMException("", "TimeoutError")), STATE_TIMEOUT_MS);
  const response = await fetch(urlOf(path), { signal: stop.signal }).catch((error) => error);
  if (response instanceof Response) {
    return response.ok ? response.body.cancel().then(() => "") : await refusalIn(response);
  }
  return causeOf(response);
}
