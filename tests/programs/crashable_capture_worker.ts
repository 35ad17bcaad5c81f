import "../../lib/camera/capture/worker.ts";
import "./crash_on_request.ts";
