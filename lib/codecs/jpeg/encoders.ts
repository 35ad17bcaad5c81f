import { builtin } from "./builtin.ts";
import type { EncoderName } from "./choice.ts";
import type { Encoder } from "./encoder.ts";
import { turbo } from "./turbo.ts";

/** The encoders, by name. */
export const ENCODERS: Readonly<Record<EncoderName, Encoder>> = { turbo, builtin };
