import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { startRest } from "./support.ts";
import { Folder } from "../persistence/support/folder.ts";
import { findProgram } from "../../../scripts/support/project.ts";

const LONG = "x".repeat(2000);
const REQUESTS = {
  "a command": ["/", ["SET", "k", LONG], 400],
  "a pipeline": ["/pipeline", [["PING"], ["SET", "k", LONG], ["SET", "l", "v"]], 500],
  "a transaction": ["/multi-exec", [["SET", "k", LONG], ["SET", "l", "v"]], 400],
} as const;

for (const [name, [path, body, status]] of Object.entries(REQUESTS)) {
  test(`on a full disk, ${name} is not acknowledged`, { skip: !findProgram("prlimit") }, async () => {
    await using folder = new Folder();
    await using rest = await startRest({ dir: folder.path, appendonly: "yes", appendfsync: "always" });
    const pid = /process_id:(\d+)/.exec(await rest.client.call("INFO", "server"))![1];
    const limitFiles = (size: string) => execFileSync("prlimit", ["--pid", pid, `--fsize=${size}:`]);
    assert.deepEqual(await rest.ask("/set/before/v"), [200, { result: "OK" }]);
    limitFiles("1000");
    const response = await rest.send(path, body);
    const text = await response.text();
    limitFiles("unlimited");
    assert.equal(response.status, status);
    assert.match(text, /^\{"error":"MISCONF [^"]*"\}$/);
    assert.equal(response.headers.get("connection"), "close");
    assert.deepEqual(await rest.ask("/get/before"), [200, { result: "v" }]);
  });
}
