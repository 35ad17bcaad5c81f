import "../../lib/jpeg/worker.ts";
import "./crash_on_request.ts";
