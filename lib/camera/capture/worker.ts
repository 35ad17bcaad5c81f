// The thread that makes all calls to one device, so that no other thread ever blocks on it.
import { answerCalls } from "../../worker/scope.ts";
import { DeviceLoop } from "./loop.ts";
import { deviceOperations } from "./operations.ts";

const loop = new DeviceLoop();
answerCalls(deviceOperations(loop), () => loop.runUntilNextCall());
