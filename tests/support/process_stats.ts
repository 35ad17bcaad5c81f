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
    deviceMaps: maps.filter((line) => /\/dev\/video|replay-camera|dmabuf|mock-/.test(line)),
    threads,
    // The runtimes start and end helper threads as they please.
    workers: threads.filter((name) => /^worker/i.test(name)).length,
    memory: mib("VmRSS"),
    peakMemory: mib("VmHWM"),
    sharedMemory: mib("RssShmem"),
  };
}

/** The line of this process's maps that holds an address. */
export function mappingAt(address) {
  return holdings().maps.find((line) => {
    const [start, end] = line.split(" ")[0].split("-").map((hex) => parseInt(hex, 16));
    return address >= start && address < end;
  });
}

/** The fields of a process's `stat` after its name: its state, its parent and so on. */
const statOf = (pid) => readOr(readFileSync, `/proc/${pid}/stat`).replace(/.*\) /, "").split(" ");

/** The ids of a process's children that run libcamera or have not been reaped. */
export function childrenOf(parent) {
  const counts = (pid) =>
    statOf(pid)[0] === "Z" ||
    readOr(readFileSync, `/proc/${pid}/cmdline`).includes("camring-module");
  return readdirSync("/proc")
    .filter((pid) => /^\d+$/.test(pid) && statOf(pid)[1] === `${parent}` && counts(pid))
    .map(Number);
}

/** A process whose parent has died stays a zombie until init reaps it. */
export const isRunning = (pid) => !["Z", ""].includes(statOf(pid)[0]);
