/** Returns a function whose callers share the call that is under way, if there is one. */
export function coalesced<T>(call: () => Promise<T>): () => Promise<T> {
  let pending: Promise<T> | undefined;
  return () => pending ??= call().finally(() => pending = undefined);
}
