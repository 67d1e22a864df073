// Installs aekv outside the checkout as a user would, and uses it there from Node, Bun and Deno.
// Everything is made from the last commit.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { INSTALL_ENV } from "../../scripts/support/packages.ts";
import { ROOT, runtimePath } from "../../scripts/support/project.ts";
import { ServerProcess } from "../../scripts/support/server-process.ts";
import { filesIn, snippetsOf } from "../../scripts/support/snippets.ts";
import { AEKV_VERSION } from "../../src/core/version.ts";
import { Client } from "../support/client.ts";
import { eventually } from "../support/eventually.ts";
import { checkPreset, RUNNERS } from "./presets.ts";

const STEP_LIMIT_MS = 10 * 60_000;
const { devDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const TOOLS = {
  vitest: "4.1.12", // the last major that runs on Node 20
  jest: "30.5.2",
  "jest-29": "npm:jest@29.7.0",
  "ts-jest": "29.4.15",
  typescript: devDependencies.typescript,
  publint: "0.3.25",
  "@arethetypeswrong/cli": "0.18.5",
  "@upstash/redis": devDependencies["@upstash/redis"],
  bullmq: devDependencies.bullmq,
  ioredis: devDependencies.ioredis,
  redis: devDependencies.redis,
  "@types/node": devDependencies["@types/node"], // Deno wants it for the clients' declarations
};

const BUN = runtimePath("bun");
const DENO = runtimePath("deno");
const PNPM = ["npx", "-y", "pnpm@10.34.10"];
const PNPM_12 = ["npx", "-y", "pnpm@12.30.1"];
const YARN_1 = ["npx", "-y", "yarn@1.22.22"];
const YARN_4 = ["npx", "-y", "-p", "@yarnpkg/cli-dist@4.18.1", "yarn"];
const RUNTIMES = { node: ["node"], bun: [BUN], deno: [DENO, "run", "-A"] };

// `bun run` puts the checkout's programs on PATH, where they could stand in for what the package lacks.
process.env.PATH = process.env.PATH!.split(delimiter).filter((entry) => !entry.includes("node_modules")).join(
  delimiter,
);

Object.assign(process.env, INSTALL_ENV);

// Yarn does not read npm's setting, and its own default is another host.
const registry = run(ROOT, ["npm", "config", "get", "registry"]).trim();
process.env.npm_config_registry = process.env.YARN_NPM_REGISTRY_SERVER = registry;
process.env.YARN_ENABLE_IMMUTABLE_INSTALLS = "false"; // under CI it would refuse to make a lockfile

function run(cwd: string, [program, ...args]: readonly string[]): string {
  console.log(`$ ${[program, ...args].join(" ")}`);
  const { status, stdout, stderr } = spawnSync(program!, args, { cwd, encoding: "utf8", timeout: STEP_LIMIT_MS });
  if (status !== 0) throw new Error(`It ended with status ${status}:\n${stdout}${stderr}`);
  return stdout;
}

function installWithTools(project: string, source: string): void {
  cpSync(join(ROOT, "tests/package/consumer"), project, { recursive: true });
  cpSync(join(ROOT, "docs/examples/limiter.ts"), join(project, "limiter.ts"));
  for (const [name, code] of filesIn("docs/test-recipes.md")) writeFileSync(join(project, name), code);
  const manifest = { type: "module", dependencies: { aekv: source, ...TOOLS } };
  writeFileSync(join(project, "package.json"), JSON.stringify(manifest));
  run(project, ["npm", "install", "--no-audit", "--no-fund", "--ignore-scripts"]);
}

function checkTestRunners(project: string): void {
  const tsconfig = { module: "commonjs", esModuleInterop: true, strict: true, target: "es2022" };
  const tsJest = { testMatch: ["**/on-ts-jest.ts"], transform: { "\\.ts$": ["ts-jest", { tsconfig }] } };
  const jest = ["node", "node_modules/jest/bin/jest.js"]; // .bin/jest may be either version
  run(project, [...jest, "jest.test.cjs"]);
  run(project, [...jest, "--config", JSON.stringify(tsJest)]);
  run(project, ["node_modules/.bin/vitest", "run", ".test.js"]);
  run(project, ["node", "--test", "on-node.js"]);
  run(project, [BUN, "test", "./on-bun.js"]);
  run(project, [DENO, "test", "-A", "on-deno.js"]);
}

function checkTypes(project: string, tarball: string): void {
  const tsc = ["node_modules/.bin/tsc", "--noEmit", "--strict", "--target", "es2022", "types.ts", "limiter.ts"];
  run(project, [...tsc, "--module", "nodenext"]);
  run(project, [...tsc, "--module", "preserve"]);
  run(project, [DENO, "check", "types.ts", "limiter.ts"]);
  run(project, ["node_modules/.bin/attw", tarball]);
  run(project, ["node_modules/.bin/publint", "--strict", tarball]);
}

function checkReadme(project: string): void {
  for (const { code, output } of snippetsOf("README.md")) {
    writeFileSync(join(project, "snippet.js"), code);
    for (const [name, command] of Object.entries(RUNTIMES)) {
      const runSnippet = (): string => run(project, [...command, "snippet.js"]);
      if (name === "node" && code.includes("aekv/ae")) assert.throws(runSnippet, /run it on Bun or Deno/);
      else assert.equal(runSnippet(), output);
    }
  }
}

async function ping(port: number): Promise<void> {
  const client = await Client.connect({ host: "127.0.0.1", port });
  assert.equal(await client.call("PING").finally(() => client.close()), "PONG");
}

/** Lua's engine and a module must both be found from inside node_modules. */
async function runLogic(port: number): Promise<void> {
  using client = await Client.connect({ host: "127.0.0.1", port });
  assert.equal(await client.call("EVAL", "return cjson.encode({1})", 0), "[1]");
  assert.deepEqual(await client.call("LIMITER.TAKE", "ada", 2, 1000), [1, 1, 1000]);
}

async function checkCommand(project: string): Promise<void> {
  const aekv = join(project, "node_modules/.bin/aekv");
  assert.ok(run(project, [aekv, "--version"]).includes(AEKV_VERSION));
  assert.throws(() => run(project, [aekv, "--prot", "1"]), /status 1:\naekv: .*did you mean 'port'/);
  assert.match(run(project, [aekv, "--", "node", "-p", "process.env.REDIS_URL"]), /^redis:\/\/127\.0\.0\.1:\d+\n$/);
  for (const command of [[aekv], [BUN, aekv], [DENO, "run", "-A", aekv]]) {
    const server = await ServerProcess.start(command, ["--loadmodule", join(project, "limiter.ts")]);
    await runLogic(server.port).finally(() => process.kill(server.pid, "SIGTERM"));
    assert.deepEqual(await server.exited, { code: 0, signal: null });
    await server.stop();
  }
}

async function checkKilledNode(project: string): Promise<void> {
  const parent = spawn("node", ["parent.js"], { cwd: project, stdio: ["ignore", "pipe", "inherit"] });
  const port = Number((await once(parent.stdout, "data"))[0]);
  await ping(port).finally(() => parent.kill("SIGKILL"));
  await eventually(() => assert.rejects(ping(port), /ECONNREFUSED/));
}

async function checkWithTools(project: string, tarball: string): Promise<void> {
  console.log("\n== The tarball under npm, with test runners");
  installWithTools(project, `file:${tarball}`);
  checkTestRunners(project);
  checkTypes(project, tarball);
  checkReadme(project);
  await checkCommand(project);
  await checkKilledNode(project);
  for (const name of Object.keys(RUNNERS)) checkPreset(project, name);
}

function checkInstall(project: string, install: readonly string[], runtime: readonly string[]): void {
  console.log();
  mkdirSync(project);
  cpSync(join(ROOT, "tests/package/consumer/bare.js"), join(project, "bare.js"));
  writeFileSync(join(project, "package.json"), JSON.stringify({ type: "module", license: "MIT" }));
  writeFileSync(join(project, ".yarnrc.yml"), "enableScripts: false\n");
  run(project, install);
  run(project, [...runtime, "bare.js"]);
  assert.ok(!existsSync(join(project, "node_modules/.bin/bun")), "the project's scripts would get our Bun");
}

/** The install script of a project's own Bun, in our version, moves the binary that both share. */
function checkBesideOwnBun(project: string, tarball: string): void {
  checkInstall(project, ["npm", "install", "--no-audit", "--no-fund", tarball], ["node"]);
  run(project, ["npm", "pkg", "set", "--json", "allowScripts.bun=true"]);
  run(project, ["npm", "install", "--no-audit", "--no-fund", `bun@${devDependencies.bun}`]);
  run(project, ["node", "bare.js"]);
}

/** A clone has no node_modules: Deno must say what a script then lacks, and the build must fetch it. */
async function checkFreshClone(clone: string): Promise<void> {
  console.log("\n== A fresh clone");
  run(ROOT, ["git", "clone", "--quiet", ROOT, clone]);
  const source = await ServerProcess.start([DENO, "run", "-A", join(clone, "src/main.ts")]);
  await assert.rejects(runLogic(source.port), /not installed: run 'npm ci'/).finally(() => source.stop());
  run(clone, ["npx", "-y", `bun@${devDependencies.bun}`, "run", "build"]);
  const limiter = join(clone, "docs/examples/limiter.ts");
  const binary = await ServerProcess.start([join(clone, "dist/aekv")], ["--loadmodule", limiter]);
  await runLogic(binary.port).finally(() => binary.stop());
}

const scratch = mkdtempSync(join(tmpdir(), "aekv-package-"));
try {
  const gitUrl = `git+${pathToFileURL(ROOT.replace(/\/$/, ""))}`;
  const tarball = join(scratch, `aekv-${AEKV_VERSION}.tgz`);
  run(scratch, ["git", "clone", "--quiet", ROOT, "to-pack"]);
  run(join(scratch, "to-pack"), ["npm", "pack", "--pack-destination", scratch]);
  run(join(scratch, "to-pack"), ["npx", "bun", "--version"]);
  await checkWithTools(join(scratch, "tools"), tarball);
  checkInstall(join(scratch, "pnpm"), [...PNPM, "add", "--ignore-scripts", tarball], ["node"]);
  checkInstall(join(scratch, "pnpm-12"), [...PNPM_12, "add", tarball], ["node"]);
  checkBesideOwnBun(join(scratch, "own-bun"), tarball);
  checkInstall(join(scratch, "yarn-1"), [...YARN_1, "add", "--ignore-scripts", `file:${tarball}`], ["node"]);
  checkInstall(join(scratch, "yarn-4"), [...YARN_4, "add", `aekv@file:${tarball}`], [...YARN_4, "node"]);
  checkInstall(join(scratch, "bun"), [BUN, "add", "--ignore-scripts", tarball], [BUN]);
  checkInstall(join(scratch, "npm-git"), ["npm", "install", "--no-audit", "--no-fund", "--allow-git=all", gitUrl], [
    "node",
  ]);
  checkInstall(join(scratch, "bun-git"), [BUN, "add", `aekv@${gitUrl}`], [BUN]);
  await checkFreshClone(join(scratch, "fresh"));
  console.log("\nThe package works from a tarball and from git, and a fresh clone builds.");
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
