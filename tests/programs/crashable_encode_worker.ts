import "../../lib/codecs/worker.ts";
import "./crash_on_request.ts";
