// What the server tells systemd and syslog, each of which is a socket of the test's own.
import { mkdirSync, rmdirSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { Folder } from "../core/config/folder.ts";
import { assert } from "../support/assert.ts";
import { assertDialogue } from "../support/dialogue.ts";
import { eventually } from "../support/eventually.ts";
import { startServer } from "../support/server.ts";
import { Mailbox } from "./mailbox.ts";

const READY = "STATUS=Ready to accept connections\nREADY=1\n";

for (const [mode, isAbstract] of [["systemd", false], ["auto", true]] as const) {
  const skip = isAbstract && process.platform !== "linux";
  test(
    `supervised ${mode} says READY, stays in the foreground, and says STOPPING only if it does`,
    { skip },
    async () => {
      using folder = new Folder();
      const name = isAbstract ? `@aekv-${crypto.randomUUID()}` : folder.path("notify");
      using systemd = new Mailbox(name.replace(/^@/, "\0"));
      const args = ["--supervised", mode, "--daemonize", "yes", "--dir", folder.root];
      await using server = await startServer({ args, env: { NOTIFY_SOCKET: name } });
      assert.deepEqual(systemd.take(), [READY]);
      mkdirSync(folder.path("dump.rdb"));
      await assertDialogue(await server.connect(), [
        ["INFO server", new RegExp(`process_id:${server.process.pid}\r\nprocess_supervised:systemd\r`)],
        ["SHUTDOWN SAVE", /^-ERR/],
      ]);
      assert.deepEqual(systemd.take(), []);
      rmdirSync(folder.path("dump.rdb"));
      process.kill(server.process.pid, "SIGTERM");
      await server.process.exited;
      assert.deepEqual(systemd.take(), ["STOPPING=1\n"]);
    },
  );
}

test("systemd hears nothing of a server that cannot load its data, or is not supervised", async () => {
  using folder = new Folder();
  using systemd = new Mailbox(folder.path("notify"));
  const env = { NOTIFY_SOCKET: folder.path("notify") };
  folder.write("dump.rdb", "REDIS0011 damaged");
  await assert.rejects(startServer({ args: ["--supervised", "systemd", "--dir", folder.root], env }), /dump.rdb/);
  await using server = await startServer({ env });
  await assertDialogue(await server.connect(), [["INFO server", /process_supervised:no\r/]]);
  assert.deepEqual(systemd.take(), []);
});

test("a missing systemd is a warning", async () => {
  for (const [NOTIFY_SOCKET, warning] of [["", /# .*NOTIFY_SOCKET is not set/], ["none", /# Cannot notify systemd/]]) {
    await using server = await startServer({ args: ["--supervised", "systemd"], env: { NOTIFY_SOCKET } });
    assert.match(server.process.log, warning);
  }
});

test("syslog gets the log, with its facility, severity and name", async () => {
  using folder = new Folder();
  using syslog = new Mailbox(folder.path("log"));
  const args = "--syslog-enabled yes --syslog-ident cache --syslog-facility local3 --pidfile no/pid".split(" ");
  await using server = await startServer({ args: [...args, "--syslog-socket", folder.path("log")] });
  const lines = syslog.take().join("\n");
  const head = `[A-Z][a-z]{2} [ \\d]\\d \\d\\d:\\d\\d:\\d\\d cache\\[${server.process.pid}\\]:`;
  assert.match(lines, new RegExp(`^<156>${head} Cannot write the pid file`, "m"));
  assert.match(lines, new RegExp(`^<157>${head} Ready to accept connections$`, "m"));
});

test("a syslog that is absent or does not read is a warning, and holds nothing up", async () => {
  using folder = new Folder();
  await using server = await startServer({ args: ["--syslog-enabled", "yes", "--syslog-socket", folder.path("log")] });
  assert.equal(server.process.log.match(/Cannot write to syslog/g).length, 1);
  using syslog = new Mailbox(folder.path("log"));
  await using other = await startServer();
  const client = await server.connect();
  await client.pipeline(Array(1000).fill(["CONFIG", "SET", "port", other.port])); // each fails, and is logged
  await eventually(() => assert.ok(server.process.log.match(/Cannot write to syslog/g).length > 1));
  assert.match(syslog.take()[0], /^<132>.* redis\[/);
});
