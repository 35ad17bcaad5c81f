// Builds the x86-64 guests ahead of their tiers, which would else wait for it.
import { prepareDriverGuest } from "./driver_guest.ts";
import { prepareWebcamGuest } from "./webcam_guest.ts";

prepareDriverGuest();
prepareWebcamGuest();
