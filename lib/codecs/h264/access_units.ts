import { joinBytes } from "../../../ffi/memory.ts";
import { isKeyFrame } from "./frame_kinds.ts";
import { isSlice, MAX_UNITS, NAL, START_CODE, typeOf, unitsOf } from "./nal.ts";
import { pictureSetId, readSequence, type Sequence } from "./parameter_sets.ts";

/** One frame of H.264, in the form that every client takes. */
export interface AccessUnit {
  /** Its units, each behind a start code. A key frame begins with its SPS and PPS. */
  readonly data: Uint8Array<ArrayBuffer>;
  /** The same units, as views of `data`. */
  readonly units: readonly Uint8Array[];
  readonly key: boolean;
  readonly format: Sequence;
}

/** Turns one stream's frames into access units, by remembering the stream's parameter sets. */
export class AccessUnits {
  readonly #sequences = new Map<number, Uint8Array>();
  readonly #pictureSets = new Map<number, Uint8Array>();
  #format?: Sequence;

  /**
   * Returns the frame in untrusted bytes, unless they hold no picture or its parameter sets are
   * unknown.
   */
  take(data: Uint8Array): AccessUnit | undefined {
    const own = this.learn(data);
    const format = this.#format;
    const hasPicture = own.some((unit) => isSlice(typeOf(unit))) && own.length <= MAX_UNITS;
    if (!hasPicture || !format || this.#pictureSets.size === 0) return undefined;
    const key = isKeyFrame(data);
    const all = key
      ? [
        ...this.#sequences.values(),
        ...this.#pictureSets.values(),
        ...own.filter((unit) => !isParameterSet(unit)),
      ]
      : own;
    return { ...joinUnits(all), key, format };
  }

  /** Notes the parameter sets in these bytes, and returns the units that are worth sending. */
  learn(data: Uint8Array): Uint8Array[] {
    return unitsOf(data).filter((unit) => {
      const type = typeOf(unit);
      if (type === NAL.SPS) {
        const format = readSequence(unit);
        if (!format) return false;
        this.#format = format;
        this.#sequences.set(format.id, new Uint8Array(unit));
        return true;
      }
      if (type !== NAL.PPS) return type !== NAL.DELIMITER && type !== NAL.FILLER && unit[0] < 128;
      const id = pictureSetId(unit);
      return id !== undefined && this.#pictureSets.set(id, new Uint8Array(unit));
    });
  }
}

/**
 * Joins a frame's units. Its later slices get a short start code: go2rtc takes a long one for a new
 * frame.
 */
function joinUnits(units: readonly Uint8Array[]): Pick<AccessUnit, "data" | "units"> {
  const firstSlice = units.findIndex((unit) => isSlice(typeOf(unit)));
  const codes = units.map((_, index) => index > firstSlice ? START_CODE.subarray(1) : START_CODE);
  const data = joinBytes(units.flatMap((unit, index) => [codes[index], unit]));
  let end = 0;
  const views = units.map(({ length }, index) => {
    end += codes[index].length + length;
    return data.subarray(end - length, end);
  });
  return { data, units: views };
}

export function isParameterSet(unit: Uint8Array): boolean {
  return typeOf(unit) === NAL.SPS || typeOf(unit) === NAL.PPS;
}
