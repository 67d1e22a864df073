// The program from outside: its exit status, its output, its files and its signals.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { freePort } from "../../scripts/support/free-port.ts";
import { BINARY, CURRENT_RUNTIME, ROOT, runtimePath, sourceCommand } from "../../scripts/support/project.ts";
import { AEKV_VERSION } from "../../src/core/version.ts";
import { newConfig } from "../../src/process/full-config.ts";
import { Folder } from "../core/config/folder.ts";
import { assert } from "../support/assert.ts";
import { Client } from "../support/client.ts";
import { eventually } from "../support/eventually.ts";
import { startServer } from "../support/server.ts";

const SOURCE = sourceCommand(CURRENT_RUNTIME);

function binary(): string[] {
  if (!existsSync(BINARY)) execFileSync(runtimePath("bun"), ["run", "build"], { cwd: ROOT });
  return [BINARY];
}

/** Runs a command that is expected to end by itself. */
function run([program, ...args]: string[], folder: Folder, input = "") {
  const { status, stdout, stderr } = spawnSync(program!, args, {
    cwd: folder.root,
    input,
    encoding: "utf8",
    timeout: 20_000,
  });
  return { status, stdout, stderr };
}

async function startDaemon(command: string[], folder: Folder, input = "") {
  const port = await freePort();
  const options = ["--port", String(port), "--daemonize", "yes", "--pidfile", "pid", "--logfile", "log"];
  assert.deepEqual(run([...command, ...options], folder, input), { status: 0, stdout: "", stderr: "" });
  const pid = Number(folder.read("pid"));
  return {
    pid,
    connect: () => Client.connect({ host: "127.0.0.1", port }),
    async [Symbol.asyncDispose]() {
      process.kill(pid, "SIGTERM");
      await eventually(() => assert.ok(!existsSync(folder.path("pid")), "the pid file is still there"));
    },
  };
}

for (const [form, command] of Object.entries({ source: () => SOURCE, binary })) {
  test(`${form}: --help and --version print and exit`, () => {
    using folder = new Folder();
    const help = run([...command(), "--help"], folder);
    const version = run([...command(), "--version"], folder);
    assert.deepEqual([help.status, version.status], [0, 0]);
    assert.match(help.stdout, /^Usage: aekv /);
    assert.ok(version.stdout.startsWith(`aekv v=${AEKV_VERSION} `));
  });

  test(`${form}: a daemon listens when its parent returns, with the config from standard input`, async () => {
    using folder = new Folder();
    await using daemon = await startDaemon([...command(), "-"], folder, 'requirepass "secret\\xff"\n');
    using client = await daemon.connect();
    assert.match(await client.wire("PING"), /^-NOAUTH/);
    assert.equal(await client.call("AUTH", "secret\xff"), "OK");
    assert.match(folder.read("log"), new RegExp(`^${daemon.pid}:M .*Ready to accept connections`, "m"));
    assert.doesNotMatch(folder.read("log"), /secret/);
  });
}

test("--help describes every directive that CONFIG GET shows, or those with a word", async () => {
  using folder = new Folder();
  await using server = await startServer();
  const shown = await (await server.connect()).call("CONFIG", "GET", "*");
  const { stdout } = run([...SOURCE, "--help", "all"], folder);
  const { directives } = newConfig();
  for (const name of shown.filter((_, i) => i % 2 === 0)) {
    assert.match(stdout, new RegExp(`^--${directives.find(name).name}[: ]`, "m"));
  }
  assert.match(stdout, /^--io-threads \(no effect\)$/m);
  assert.equal(
    run([...SOURCE, "--help", "tls-port"], folder).stdout.split("\n").slice(0, 2).join("\n"),
    "--tls-port: 0 to 65535 (default 0)\n    The port for TLS, on the addresses of bind. 0 means none.",
  );
  assert.equal(run([...SOURCE, "--help", "nonesuch"], folder).status, 1);
});

test("a mistake in the configuration is one line and status 1", () => {
  using folder = new Folder();
  const file = folder.write("redis.conf", "port 0\ntimeuot 5\n");
  for (
    const [args, message] of [
      [["redis.conf"], `${file}:2: unknown directive 'timeuot'; did you mean 'timeout'?`],
      [["--port", "0", "--dir", "a\nb"], `Cannot use ${folder.path("a\\x0ab")} as dir: no such file or directory`],
      [["--port", "0", "--logfile", "."], `Cannot open the log file ${folder.root}: it is a directory`],
    ] as const
  ) assert.deepEqual(run([...SOURCE, ...args], folder), { status: 1, stdout: "", stderr: `aekv: ${message}\n` });
});

test("a busy port is one line and status 1, from a daemon too, and leaves the pid file alone", async () => {
  using folder = new Folder();
  await using first = await startServer({ args: ["--pidfile", folder.path("pid")] });
  for (const daemonize of ["no", "yes"]) {
    const options = [
      "--port",
      String(first.port),
      "--pidfile",
      "pid",
      "--logfile",
      daemonize,
      "--daemonize",
      daemonize,
    ];
    const { status, stderr } = run([...SOURCE, ...options], folder);
    assert.equal(status, 1);
    assert.match(stderr, new RegExp(`^aekv: .*${first.port}.*\n$`));
    assert.ok(folder.read(daemonize).endsWith(` # ${stderr.slice("aekv: ".length)}`));
  }
  assert.equal(folder.read("pid"), `${first.process.pid}\n`);
});

for (const signal of ["SIGTERM", "SIGINT"]) {
  test(`${signal} ends the server with status 0 and removes the pid file; SIGHUP does not`, async () => {
    using folder = new Folder();
    await using server = await startServer({ args: ["--dir", folder.root, "--pidfile", "pid"] });
    const client = await server.connect();
    process.kill(server.process.pid, "SIGHUP");
    assert.equal(await client.call("PING"), "PONG");
    assert.equal(folder.read("pid"), `${server.process.pid}\n`);

    process.kill(server.process.pid, signal);
    assert.deepEqual(await server.process.exited, { code: 0, signal: null });
    assert.match(server.process.log, new RegExp(signal));
    assert.ok(!existsSync(folder.path("pid")));
  });
}

test("an unwritable pid file is a warning", async () => {
  await using server = await startServer({ args: ["--pidfile", "no/pid"] });
  assert.equal(await (await server.connect()).call("PING"), "PONG");
  await eventually(() => {
    assert.match(server.process.log, /# Cannot write the pid file .*no\/pid: no such file/);
  });
});

test("the binary reads no bunfig.toml or .env from its directory", async () => {
  using folder = new Folder();
  folder.write("bunfig.toml", 'preload = ["./preload.js"]\n');
  folder.write("preload.js", 'require("node:fs").writeFileSync("preloaded", "");\n');
  folder.write(".env", "FROM_DOTENV=1\n");
  await using daemon = await startDaemon(binary(), folder);
  assert.ok(!existsSync(folder.path("preloaded")));
  // The daemon would have inherited the variable from its parent.
  if (process.platform === "linux") assert.ok(!readFileSync(`/proc/${daemon.pid}/environ`).includes("FROM_DOTENV"));
});
