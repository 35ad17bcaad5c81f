// The moving test pattern.
import type { SourceContext } from "../context.ts";
import type { CaptureOptions } from "../options.ts";
import type { Source, SourceDevice } from "../source.ts";
import { patternDevice, patternSource } from "./source.ts";

export function openSource(options: CaptureOptions, { ring }: SourceContext): Source {
  return patternSource(ring, options);
}

export function openDevice(): SourceDevice {
  return patternDevice;
}
