// Writes the npm package's JavaScript and declarations into build/, laid out as the source is.
// npm runs it when it packs and when it installs from git, and npm and Bun do in a checkout.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url)), build = join(root, "build");
// As a devDependency, TypeScript would be fetched by `deno task start` too.
const { imports } = JSON.parse(fs.readFileSync(join(root, "deno.full.json"), "utf8"));
const typescript = `--package=${imports.typescript.replace("npm:", "")}`;
// Without Node, Bun runs this itself, and its npm_* variables may be those of whatever started it.
const installer = process.versions.bun ? process.execPath : process.env.npm_execpath ?? "";
const [runner, ...tsc] = basename(installer).startsWith("bun")
  ? [installer, "x", "--bun", typescript, "tsc"]
  : ["npm", "exec", "--yes", typescript, "--", "tsc"];

fs.rmSync(build, { recursive: true, force: true });
const entries = ["mod.ts", "lib/server/mod.ts", "lib/cli/main.ts"];
// `deno check` checks the types, as only Deno has all of them.
const flags = `--noCheck --strict --declaration --stripInternal --target es2024 --lib esnext,dom
  --module preserve --rewriteRelativeImportExtensions --rootDir . --outDir build`.split(/\s+/);
const options = { cwd: root, stdio: "inherit" };
const { status, error } = spawnSync(runner, [...tsc, ...flags, ...entries], options);
if (error) console.error(`Cannot run ${runner}, which fetches TypeScript. Install it`);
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
        const from = path.endsWith(".js") && name.endsWith("worker_sources.js") ? build : root;
        const content = fs.readFileSync(join(from, dirname(name), path), "utf8");
        return `const ${binding} = ${JSON.stringify(content)};`;
      }),
  );
}
