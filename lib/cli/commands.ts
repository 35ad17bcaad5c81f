import type { CommandName } from "./flag_table.ts";
import type { Flags } from "./flags.ts";

/** Only the command that runs is loaded. */
export const LOADERS: Record<CommandName, () => Promise<{ run(flags: Flags): Promise<void> }>> = {
  serve: () => import("./serve.ts"),
  list: () => import("./list.ts"),
  info: () => import("./info.ts"),
  controls: () => import("./controls.ts"),
  snapshot: () => import("./snapshot.ts"),
  record: () => import("./record.ts"),
  convert: () => import("./convert.ts"),
};
