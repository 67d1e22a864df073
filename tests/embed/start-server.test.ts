// startServer, from the source. tests/checks/package.ts tries the installed package, and Node.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { Redis } from "ioredis";
import { ROOT } from "../../scripts/support/project.ts";
import { scriptCommand } from "../../scripts/support/script-command.ts";
import { startServer } from "../../src/index.ts";
import { assert } from "../support/assert.ts";
import { Client } from "../support/client.ts";
import { eventually } from "../support/eventually.ts";
import { startServer as startCommand } from "../support/server.ts";

const connect = (port) => Client.connect({ host: "127.0.0.1", port });

async function call(port, ...command) {
  const client = await connect(port);
  return await client.call(...command).finally(() => client.close());
}

const setting = async (port, name) => (await call(port, "CONFIG", "GET", name))[1];

test("servers started together each get a port and a keyspace of their own", async () => {
  const servers = await Promise.all([startServer(), startServer({ port: 0 }), startServer({ port: undefined })]);
  try {
    for (const { port, url } of servers) {
      assert.equal(url, `redis://127.0.0.1:${port}`);
      assert.equal(await call(port, "INCR", "visits"), 1);
    }
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
});

test("by default nothing is stored, and stopping leaves no port or folder behind", async () => {
  await using server = await startServer();
  assert.equal(await setting(server.port, "save"), "");
  assert.equal(await setting(server.port, "appendonly"), "no");
  const dir = await setting(server.port, "dir");
  assert.ok(existsSync(dir));
  await server.stop();
  await assert.rejects(connect(server.port), /ECONNREFUSED/);
  assert.ok(!existsSync(dir));
  await assert.rejects(server.advanceClock(1), /the server has ended/);
});

test("settings of each kind reach the server, and a given dir is kept", async () => {
  const dir = mkdtempSync(join(tmpdir(), "aekv-dir-"));
  const settings = { tcpKeepalive: 7, protectedMode: false, bind: ["127.0.0.1"], logfile: "log" };
  await using server = await startServer({ ...settings, dir: relative(".", dir) });
  assert.equal(await setting(server.port, "tcp-keepalive"), "7");
  assert.equal(await setting(server.port, "protected-mode"), "no");
  await server.stop();
  assert.match(readFileSync(join(dir, "log"), "utf8"), /Ready to accept connections[^]*has stopped/);
  rmSync(dir, { recursive: true });
});

test("a user's rules may span lines, and a module may write to stderr", async () => {
  const dir = mkdtempSync(join(tmpdir(), "aekv-dir-"));
  const module = join(dir, "noisy.mjs");
  writeFileSync(
    module,
    `import { writeSync } from "node:fs";
    writeSync(2, "no end of line");
    export default [{ name: "noisy.one", summary: "Returns 1.", arity: 1, keys: 0, run: () => 1 }];`,
  );
  await using server = await startServer({ users: { app: "on\n~*" }, loadmodule: [module] });
  assert.deepEqual(await call(server.port, "ACL", "USERS"), ["app", "default"]);
  rmSync(dir, { recursive: true });
});

test("the url logs a client in, whatever the password holds", async () => {
  await using server = await startServer({ requirepass: "pä ss:@/#\n✓" });
  await assert.rejects(call(server.port, "GET", "k"), /NOAUTH/);
  await server.advanceClock(1);
  const redis = new Redis(server.url);
  assert.equal(await redis.set("k", "v").finally(() => redis.disconnect()), "OK");
});

for (const ioBackend of ["auto", "select"]) {
  test(`advanceClock expires what is due and no more, on ${ioBackend}`, async () => {
    await using server = await startServer({ ioBackend });
    await call(server.port, "SET", "soon", "v", "EX", "3600");
    await call(server.port, "SET", "later", "v", "EX", "7200");
    await Promise.all(Array.from({ length: 400 }, () => server.advanceClock(10_000)));
    assert.equal(await call(server.port, "DBSIZE"), 1);
    assert.equal(await call(server.port, "GET", "later"), "v");
    for (const wrong of [-1, 0.5, NaN, 1e18, "5"]) await assert.rejects(server.advanceClock(wrong), RangeError);
  });
}

test("a failed start rejects with the server's reason", async () => {
  await using first = await startServer();
  const failures = [
    [{ port: first.port }, /^Cannot start aekv: Cannot listen on 127.0.0.1:\d+: .*EADDRINUSE/],
    [{ prot: 1 }, /prot: there is no such setting; did you mean 'port'/],
    [{ maxmemory: 5n }, /maxmemory cannot be a bigint/],
    [{ users: new Map() }, /users cannot be a Map/],
    [{ users: { app: ["on"] } }, /users must hold each user's rules as one string/],
    [{ databases: 0 }, /databases: argument must be between 1 and/],
    [{ hz: 1.5 }, /hz: expected integer, not fraction/],
    [{ daemonize: true }, /daemonize: this server must end with its parent/],
  ];
  for (const [settings, message] of failures) await assert.rejects(startServer(settings), { message });
});

/** A terminal and `timeout` signal a whole process group. */
const HAS_GROUPS = process.platform !== "win32";

for (const isStuck of [false, true]) {
  test(`${isStuck ? "a stuck" : "an idle"} server does not outlive a parent that is killed`, async () => {
    const [program, ...args] = scriptCommand(join(ROOT, "tests/package/consumer/parent.js"));
    const parent = spawn(program, args, { stdio: ["ignore", "pipe", "inherit"], detached: HAS_GROUPS });
    try {
      const port = Number((await once(parent.stdout, "data"))[0]);
      const dir = await setting(port, "dir");
      const client = await connect(port);
      await client.call("CONFIG", "SET", "busy-reply-threshold", "0");
      if (isStuck) client.send("EVAL", "redis.call('set', 'k', 'v') while true do end", 0);
      await setTimeout(20);
      process.kill(HAS_GROUPS ? -parent.pid : parent.pid, "SIGKILL");
      client.close();
      await eventually(() => assert.rejects(connect(port), /ECONNREFUSED/));
      // Windows does not remove a working directory, and the watchdog's thread cannot leave it.
      if (isStuck && process.platform === "win32") rmdirSync(dir);
      await eventually(() => assert.ok(!existsSync(dir)));
    } finally {
      parent.kill("SIGKILL");
    }
  });
}

test("only a server from startServer lets a client move its clock", async () => {
  await using embedded = await startServer();
  await using ordinary = await startCommand();
  assert.equal(await call(embedded.port, "AEKV.ADVANCECLOCK", "1000"), "OK");
  await assert.rejects(call(ordinary.port, "AEKV.ADVANCECLOCK", "1000"), /only a server started by startServer/);
});
