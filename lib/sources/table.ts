// The sources. Each is a folder, which is loaded only for a camera that uses it.
import type { DeviceRecord, Notify, SourceContext } from "./context.ts";
import { isModuleName, PATTERN, PIPE } from "./defaults.ts";
import type { CaptureOptions } from "./options.ts";
import type { Source, SourceDevice } from "./source.ts";

/** What a source's mod.ts exports. */
interface SourceCode {
  /** Returns the source of a camera's frames, which is not started yet. */
  openSource(options: CaptureOptions, context: SourceContext): Source | Promise<Source>;
  /** Opens a device to be described and controlled, with no capture. */
  openDevice?(record: DeviceRecord, notify: Notify): SourceDevice | Promise<SourceDevice>;
}

interface SourceRow {
  matches(options: CaptureOptions): boolean;
  load(): Promise<SourceCode>;
}

/** The first row that matches is taken. */
const SOURCES: readonly SourceRow[] = [
  { matches: ({ fedFrom }) => fedFrom !== undefined, load: () => import("./program/mod.ts") },
  { matches: ({ device }) => device === PIPE, load: () => import("./bytes/mod.ts") },
  { matches: ({ device }) => device === PATTERN, load: () => import("./pattern/mod.ts") },
  { matches: ({ device }) => isModuleName(device), load: () => import("./libcamera/mod.ts") },
  { matches: () => true, load: () => import("./v4l2/mod.ts") },
];

export function loadSource(options: CaptureOptions): Promise<SourceCode> {
  return SOURCES.find(({ matches }) => matches(options))!.load();
}
