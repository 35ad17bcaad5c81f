import "../../lib/encode/worker.ts";
import "./crash_on_request.ts";
