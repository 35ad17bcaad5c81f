import { readFileSync, writeFileSync } from "node:fs";
import { start } from "./cli.ts";
import { get } from "./http.ts";
import { which } from "./packages.ts";
import { freePort } from "./ports.ts";
import { ROOT, until } from "./tools.ts";

/** nginx with deploy/nginx.conf, in front of `upstream`, such as 127.0.0.1:8080 or unix:PATH: */
export async function nginx(folder, upstream) {
  const port = await freePort();
  const location = readFileSync(`${ROOT}deploy/nginx.conf`, "utf8").replace(
    "127.0.0.1:8080",
    upstream,
  );
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${folder.file(name)};`).join("\n");
  writeFileSync(
    folder.file("nginx.conf"),
    `daemon off; master_process off; pid ${folder.file("pid")}; events {}
    http { access_log off; ${temporary} server { listen 127.0.0.1:${port};\n${location} } }`,
  );
  const running = start([which("nginx"), "-e", "stderr", "-c", folder.file("nginx.conf")]);
  const url = `http://127.0.0.1:${port}/webcam/`;
  await until("nginx", () => get(url).catch(() => false)).catch(async (error) => {
    await running[Symbol.asyncDispose]();
    throw error;
  });
  return Object.assign(running, { port, url });
}
