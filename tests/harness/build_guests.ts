// Builds the x86-64 guests and fetches the other systems ahead of their tiers, which would else wait.
import { prepareDriverGuest } from "./driver_guest.ts";
import { libcameraRoot } from "./libcamera_root.ts";
import { SHORT_FORM_VERSIONS } from "./module_tier.ts";
import { provideMediamtx, provideVlc } from "./recording_clients.ts";
import { prepareWebcamGuest } from "./webcam_guest.ts";

prepareDriverGuest();
prepareWebcamGuest();
for (const version of SHORT_FORM_VERSIONS) libcameraRoot(version, "arm64");
provideVlc();
provideMediamtx();
