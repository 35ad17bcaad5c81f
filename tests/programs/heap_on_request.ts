// Preloaded into a program, this answers SIGUSR2 with the MiB that its objects and buffers hold.
import process from "node:process";

let requests = 0;
process.on("SIGUSR2", async () => {
  // What finalisers let go of takes another round.
  for (let round = 0; round < 3; round++) {
    globalThis.Bun ? Bun.gc(true) : gc();
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  const { heapUsed, external } = process.memoryUsage();
  console.error(`heap ${++requests}: ${(heapUsed + (globalThis.Bun ? 0 : external)) / 2 ** 20}`);
});
