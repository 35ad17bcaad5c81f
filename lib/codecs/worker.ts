// An encoder thread. It runs the sessions of its tracks, or helps another such thread with JPEGs.
import { isH264 } from "../pixel/formats.ts";
import { encoderOperations } from "../stream/encoder/operations.ts";
import { maybeCollectGarbage } from "../util/garbage.ts";
import { answerCalls } from "../worker/scope.ts";
import { dismissHelpers, setHelperUrl } from "./jpeg/pool.ts";
import { helperOperations } from "./jpeg/pool_helper.ts";
import type { CodecName } from "./options.ts";
import { CODECS } from "./table.ts";

setHelperUrl(import.meta.url);

const operations = encoderOperations({
  async create(options, hardware) {
    const { createEncoder } = await CODECS[options.codec as CodecName].encoder();
    return createEncoder(options, hardware);
  },
  canDecode: (format) => !isH264(format),
  onRingDetached: dismissHelpers,
});

answerCalls({ ...helperOperations, ...operations }, maybeCollectGarbage);
