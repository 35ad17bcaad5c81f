import { readdirSync, readFileSync, readlinkSync } from "node:fs";

const readOr = (read, path) => {
  try {
    return read(path, "utf8");
  } catch {
    return ""; // It has just gone.
  }
};

/** What a process holds, from /proc. Memory is in MiB. */
export function holdings(pid = "self") {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  const mib = (name) => Number(new RegExp(`${name}:\\s+(\\d+)`).exec(status)[1]) / 1024;
  const maps = readFileSync(`/proc/${pid}/maps`, "utf8").trim().split("\n");
  const threads = readdirSync(`/proc/${pid}/task`)
    .map((id) => readOr(readFileSync, `/proc/${pid}/task/${id}/comm`).trim());
  return {
    descriptors: readdirSync(`/proc/${pid}/fd`)
      .map((fd) => readOr(readlinkSync, `/proc/${pid}/fd/${fd}`))
      .filter(Boolean),
    maps,
    deviceMaps: maps.filter((line) => /\/dev\/video|replay-camera/.test(line)),
    threads,
    // The runtimes start and end helper threads as they please.
    workers: threads.filter((name) => /^worker/i.test(name)).length,
    memory: mib("VmRSS"),
    peakMemory: mib("VmHWM"),
  };
}
