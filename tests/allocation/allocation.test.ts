// No everyday command makes a JavaScript object, on any route.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { ROOT, runtimePath } from "../../scripts/support/project.ts";
import { assert } from "../support/assert.ts";

function count(...args: string[]) {
  const cwd = mkdtempSync(join(tmpdir(), "aekv-allocation-"));
  try {
    // Compiling makes objects too, and on another thread it would do so at any time.
    const env = { ...process.env, BUN_JSC_useDFGJIT: "0", BUN_JSC_useGC: "0", BUN_JSC_useConcurrentJIT: "0" };
    return JSON.parse(
      execFileSync(runtimePath("bun"), [join(ROOT, "tests/allocation/count.ts"), ...args], { cwd, env }),
    );
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

test("no everyday command makes an object", () => {
  assert.deepEqual(count("plain"), { offenders: {}, errors: {} });
});

test("nor with maxmemory, the append-only file and a restricted user", () => {
  assert.deepEqual(count("deployed"), { offenders: {}, errors: {} });
});

test("the count sees a command that does", () => {
  assert.equal(Object.keys(count("plain", "KEYS s*").offenders).length, 3);
});
