// A user's project that has installed camring.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname } from "node:path";
import { OWN_PROGRAM } from "./own_program.ts";
import { ROOT, run } from "./tools.ts";

/** The files as they are now, committed or not, as a repository of their own. */
export function repositoryIn(folder) {
  const listed = run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
  });
  for (const name of `${listed}`.split("\0").filter((name) => name && fs.existsSync(ROOT + name))) {
    fs.mkdirSync(dirname(`${folder}/${name}`), { recursive: true });
    fs.copyFileSync(ROOT + name, `${folder}/${name}`);
  }
  const git = (words) => run("git", words.split(" "), { cwd: folder });
  git("init -q");
  git("add -A");
  git("-c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm copy");
  return folder;
}

/** A new project with the program in it, which has installed camring by this command. */
export function projectIn(cwd, [installer, ...args]) {
  fs.mkdirSync(cwd);
  fs.writeFileSync(`${cwd}/package.json`, '{ "type": "module" }');
  fs.copyFileSync(OWN_PROGRAM, `${cwd}/app.ts`);
  run(installer, args, { cwd });
  assert.deepEqual(fs.readdirSync(`${cwd}/node_modules`).filter((name) => name[0] !== "."), [
    "camring",
    "hono",
  ]);
  return cwd;
}

/** Packs a repository, and gives the command that installs the tarball. */
export function tarballInstall(repository) {
  const name = `${run("npm", ["pack", "--silent"], { cwd: repository })}`.trim();
  return ["npm", "install", `${repository}/${name}`];
}
