// The Python child as text, so that it travels in every bundle and needs no file.
import buffers from "./python/buffers.py" with { type: "text" };
import configuration from "./python/configuration.py" with { type: "text" };
import loader from "./python/loader.py" with { type: "text" };
import main from "./python/main.py" with { type: "text" };
import nodes from "./python/nodes.py" with { type: "text" };
import peers from "./python/peers.py" with { type: "text" };
import session from "./python/session.py" with { type: "text" };
import values from "./python/values.py" with { type: "text" };

export const LOADER: string = loader;

/** The loader runs them in this order, so each comes after those that it imports. */
export const MODULES: Record<string, string> = {
  values,
  nodes,
  buffers,
  configuration,
  session,
  peers,
  main,
};
