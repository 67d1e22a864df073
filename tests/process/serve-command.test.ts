// `aekv [options] -- COMMAND`, from outside.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { CURRENT_RUNTIME, ROOT, sourceCommand } from "../../scripts/support/project.ts";
import { parseCommandLine } from "../../src/core/config/command-line.ts";
import { assert } from "../support/assert.ts";

const [PROGRAM, ...ARGS] = sourceCommand(CURRENT_RUNTIME);
const PROBE = ["node", join(ROOT, "tests/process/probe.mjs")];

function run(args, input = "") {
  // An option comes first, since Bun drops a `--` that follows its script.
  const options = { cwd: ROOT, input, encoding: "utf8", timeout: 20_000 };
  const { status, stdout, stderr } = spawnSync(PROGRAM, [...ARGS, "--databases", "2", ...args], options);
  return { status, stdout, stderr };
}

test("the command finds a silent server that stores nothing, and whose folder is then removed", () => {
  const { status, stdout, stderr } = run(["--requirepass", "--", "--", ...PROBE]);
  assert.deepEqual([status, stderr], [7, ""]);
  const { port, dir, ...rest } = JSON.parse(stdout);
  assert.deepEqual(rest, { save: "", url: `redis://default:--@127.0.0.1:${port}`, cwd: join(ROOT, ".") });
  assert.ok(dir.includes("aekv-") && !existsSync(dir));
});

test("the command has the standard input, and its end is told as a shell would", () => {
  assert.deepEqual(run(["--", "sh", "-c", "cat; kill -9 $$"], "hi"), { status: 137, stdout: "hi", stderr: "" });
  assert.deepEqual(run(["--", "./absent"]), { status: 127, stdout: "", stderr: "aekv: ./absent: command not found\n" });
  assert.equal(run(["--", "./LICENSE"]).status, 126);
});

test("a signal goes to the command, which still has its server", async () => {
  const aekv = spawn(PROGRAM, [...ARGS, "--save", "60", "1", "--", ...PROBE, "SIGTERM"]);
  const ended = Promise.all([text(aekv.stdout), once(aekv, "exit")]);
  await once(aekv.stderr, "data");
  process.kill(aekv.pid, "SIGTERM");
  const [stdout, [status]] = await ended;
  assert.deepEqual([status, JSON.parse(stdout).save], [7, "60 1"]);
});

test("all after -- is the command's, and there must be some", () => {
  const parse = (...args) => parseCommandLine(args, { takesCommand: true });
  assert.deepEqual(parse("--", "ls", "--help", "--").command, ["ls", "--help", "--"]);
  assert.deepEqual(parse("--save", "--", "ls").command, ["ls"]);
  assert.equal(parse("--port", "1", "-", "--", "ls").readsStdin, true);
  assert.equal(parse("--requirepass", "--").command, undefined);
  assert.throws(() => parse("--"), /a command must follow --/);
});
