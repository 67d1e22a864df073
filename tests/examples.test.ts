// Runs the programs in docs/examples, and the code blocks of the pages that teach the package.
import { Buffer } from "node:buffer";
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT, runtimePath } from "../scripts/support/project.ts";
import { scriptCommand } from "../scripts/support/script-command.ts";
import { ServerProcess } from "../scripts/support/server-process.ts";
import { snippetsOf } from "../scripts/support/snippets.ts";
import { assert } from "./support/assert.ts";

const example = (name) => join(ROOT, "docs", "examples", name);

function outputOf(script) {
  const [program, ...args] = scriptCommand(script);
  return execFileSync(program, args, { cwd: ROOT, encoding: "utf8", timeout: 30_000 });
}

async function startExample(name, ...extra) {
  const [program, ...args] = scriptCommand(example(name));
  const child = spawn(program, [...args, ...extra], { cwd: ROOT, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "close");
  const [greeting] = await Promise.race([once(child.stdout, "data"), exited]);
  return { port: Number(/port (\d+)/.exec(greeting)[1]), [Symbol.asyncDispose]: () => (child.kill(), exited) };
}

async function exchange(port, request, replyLength) {
  const socket = connect(port, "127.0.0.1");
  socket.write(request);
  let reply = Buffer.alloc(0);
  for await (const chunk of socket) if ((reply = Buffer.concat([reply, chunk])).length >= replyLength) break;
  return reply;
}

test("the timer example ticks three times", () => {
  assert.equal(outputOf(example("timer.ts")), "tick 1\ntick 2\ntick 3\nfinalized\n");
});

test("the echo server returns each client's own bytes, also through the proxy", async () => {
  await using server = await startExample("echo-server.ts");
  await using proxy = await startExample("tcp-proxy.ts", String(server.port));
  await Promise.all([1, 3_000_000, 70_000].map(async (size) => {
    const sent = randomBytes(size);
    for (const { port } of [server, proxy]) assert.ok(sent.equals(await exchange(port, sent, size)));
  }));
  await server[Symbol.asyncDispose]();
  assert.equal(await exchange(proxy.port, "to nobody", 1).then(String, () => ""), "");
});

test("the key-value server shares its keys between clients", async () => {
  await using server = await startExample("key-value-server.ts");
  assert.equal(String(await exchange(server.port, "SET a 1\r\n", 3)), "OK\n");
  assert.equal(String(await exchange(server.port, "get a\nDEL a\nGET a\n", 10)), "1\n1\n(nil)\n");
});

const PAGES = [
  "README.md",
  "docs/testing.md",
  "docs/test-recipes.md",
  "docs/from-redis-memory-server.md",
  "docs/library.md",
];

for (const { title, code, output } of PAGES.flatMap(snippetsOf)) {
  test(`${title} prints what its comments say`, () => {
    // Inside the project, where "aekv" names the source.
    const folder = mkdtempSync(join(ROOT, "snippet-"));
    try {
      writeFileSync(join(folder, "snippet.ts"), code);
      assert.equal(outputOf(join(folder, "snippet.ts")), output);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
}

test("the README's first command starts the server, and its second names a task", async () => {
  const readme = readFileSync(join(ROOT, "README.md"), "utf8");
  const [, script] = /^npx -y bun@\S+ run (\S+)/m.exec(readme);
  const [, task] = /^npx -y deno@\S+ task (\S+)/m.exec(readme);
  assert.ok(task in JSON.parse(readFileSync(join(ROOT, "deno.json"), "utf8")).tasks);

  const server = await ServerProcess.start([runtimePath("bun"), "run", `--cwd=${ROOT}`, script]);
  try {
    assert.equal(String(await exchange(server.port, "PING\r\n", 7)), "+PONG\r\n");
  } finally {
    await exchange(server.port, "SHUTDOWN\r\n", 1); // Killing `bun run` would leave its child.
    await server.stop();
  }
});

test("what runs on a fresh clone names the pinned Bun and Deno, and the package brings that Bun", () => {
  const read = (file: string) => readFileSync(join(ROOT, file), "utf8");
  const { devDependencies, optionalDependencies } = JSON.parse(read("package.json"));
  for (const file of ["README.md", "docs/deploying.md", "package.json", "deno.json", ".github/workflows/test.yml"]) {
    for (const [, name, version] of read(file).matchAll(/npx -y (bun|deno)(?:@(\S+))?/g)) {
      assert.equal(version, devDependencies[name], `${name} in ${file}`);
    }
  }
  assert.deepEqual([...new Set(Object.values(optionalDependencies))], [devDependencies.bun]);
});
