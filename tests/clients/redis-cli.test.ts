// redis-cli against the binary.
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { assert } from "../support/assert.ts";
import { fill, keyNames } from "../support/fill.ts";
import { needs } from "../support/needs.ts";
import { encodeCommand } from "../support/resp.ts";
import { logins } from "./logins.ts";

const withCli = needs("redis-cli");

function cli(port: number, password: string | undefined, args: string[], input = ""): string {
  const login = password === undefined ? [] : ["-a", password, "--no-auth-warning"];
  const options = { input, encoding: "utf8", timeout: 20_000 } as const;
  const { stdout, stderr } = spawnSync(
    "redis-cli",
    ["-h", "127.0.0.1", "-p", String(port), ...login, ...args],
    options,
  );
  return stdout + stderr;
}

for (const { label, password, fresh } of logins()) {
  test(`redis-cli runs commands from its arguments and its input ${label}`, withCli, async () => {
    const { server: { port } } = await fresh();
    assert.equal(cli(port, password, ["-n", "3", "SET", "k", "a b"]), "OK\n");
    assert.equal(cli(port, password, ["-n", "3", "-3", "--no-raw", "MGET", "k", "no"]), '1) "a b"\n2) (nil)\n');
    assert.equal(cli(port, password, [], "INCR n\nINCRBY n 9\nSELECT 3\nGET k\n"), "1\n10\nOK\na b\n");
  });

  test(`redis-cli --pipe loads keys ${label}`, withCli, async () => {
    const { server, client } = await fresh();
    const input = keyNames("k", 20_000).map((key) => encodeCommand(["SET", key, "v"])).join("") + "set inline 1\n";
    assert.match(cli(server.port, password, ["--pipe"], input), /errors: 0, replies: 20001\n$/);
    assert.equal(await client.call("DBSIZE"), 20_001);
  });

  test(`redis-cli --scan lists keys ${label}`, withCli, async () => {
    const { server, client } = await fresh();
    await fill(client, [...keyNames("user", 100), "other"]);
    const listed = cli(server.port, password, ["--scan", "--pattern", "user:*"]).trimEnd().split("\n");
    assert.deepEqual(new Set(listed), new Set(keyNames("user", 100)));
  });

  if (password === undefined) continue;
  test("redis-cli reports a missing or wrong password", withCli, async () => {
    const { server } = await fresh();
    assert.match(cli(server.port, undefined, ["PING"]), /NOAUTH/);
    assert.match(cli(server.port, "wrong", ["PING"]), /WRONGPASS/);
  });
}
