// Writes the npm package's JavaScript and declarations into build/, laid out as the source is.
// npm runs it on Node, when it packs and when it installs from git.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url)), build = join(root, "build");
const tsc = createRequire(import.meta.url).resolve("typescript/lib/tsc.js");

fs.rmSync(build, { recursive: true, force: true });
const entries = ["mod.ts", "lib/server/mod.ts", "lib/cli/main.ts"];
// `deno check` checks the types, as only Deno has all of them.
const flags = `--noCheck --strict --declaration --stripInternal --target es2024 --lib esnext,dom
  --module preserve --rewriteRelativeImportExtensions --rootDir . --outDir build`.split(/\s+/);
const options = { cwd: root, stdio: "inherit" };
const { status } = spawnSync(process.execPath, [tsc, ...flags, ...entries], options);
if (status !== 0) process.exit(1);

function rewrite(file, change) {
  fs.writeFileSync(file, change(fs.readFileSync(file, "utf8")));
}

for (const name of fs.readdirSync(build, { recursive: true })) {
  const file = join(build, name);
  if (name.endsWith(".d.ts")) {
    rewrite(file, (text) => text.replace(/(from "\.[^"]+)\.ts"/g, '$1.js"'));
  }
  if (!name.endsWith(".js")) continue;
  // Text imports become strings, which every bundler and runtime takes.
  rewrite(
    file,
    (text) =>
      text.replace(/import (\w+) from "(.+)" with { type: "text" };/g, (_, binding, path) => {
        const from = name.endsWith("worker_sources.js") ? build : root;
        const content = fs.readFileSync(join(from, dirname(name), path), "utf8");
        return `const ${binding} = ${JSON.stringify(content)};`;
      }),
  );
}
