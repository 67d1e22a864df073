// Runs the README's first command as a new user would: on a fresh clone of the last commit, with an empty npm cache.
// The arguments are folders to put first on PATH, such as those of another Node and npm.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";
import { ROOT } from "../../scripts/support/project.ts";
import { ServerProcess } from "../../scripts/support/server-process.ts";
import { Client } from "../support/client.ts";

/** `npx` and `bun run` have put the checkout's programs on PATH, and their own settings in the environment. */
function newUsersEnvironment(cache: string): string[] {
  const path = [
    ...process.argv.slice(2),
    ...process.env.PATH!.split(delimiter).filter((entry) => !entry.includes("node_modules")),
  ];
  const inherited = Object.keys(process.env).filter((name) => /^npm_(?!config_registry$)/.test(name));
  return [
    "env",
    ...inherited.flatMap((name) => ["-u", name]),
    `PATH=${path.join(delimiter)}`,
    `npm_config_cache=${cache}`,
  ];
}

const scratch = mkdtempSync(join(tmpdir(), "aekv-readme-"));
try {
  const clone = join(scratch, "aekv");
  execFileSync("git", ["clone", "--quiet", ROOT, clone]);
  const [, command] = /^(npx [^#]*?) *#/m.exec(readFileSync(join(clone, "README.md"), "utf8"))!;
  const { devDependencies } = JSON.parse(readFileSync(join(clone, "package.json"), "utf8"));
  const [env, ...inClone] = [...newUsersEnvironment(join(scratch, "cache")), "sh", "-c", 'cd "$0" && exec "$@"', clone];
  const outputOf = (line: string) => execFileSync(env, [...inClone, ...line.split(" ")], { encoding: "utf8" }).trim();
  console.log(`Node ${outputOf("node --version")}, npm ${outputOf("npm --version")}: ${command}`);
  outputOf(`${command} --version`); // the download may take longer than a server is given to start

  const server = await ServerProcess.start([env, ...inClone, ...command.split(" ")]);
  using client = await Client.connect({ host: "127.0.0.1", port: server.port });
  try {
    assert.equal(await client.call("PING"), "PONG");
    assert.ok((await client.call("INFO", "server")).includes(`aekv_runtime:bun ${devDependencies.bun}\r`));
    assert.equal(await client.call("EVAL", "return 6 * 7", 0), 42);
  } finally {
    client.send("SHUTDOWN", "NOSAVE"); // killing npx would leave its child
    await server.exited;
    await server.stop();
  }
  console.log("It serves, on the pinned Bun.");
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
