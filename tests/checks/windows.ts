// `bun run check:windows [path ...]`: tests the Windows build, on Windows or under Wine. Paths narrow it to some suites.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { BINARY, IS_WINDOWS, ROOT, runtimePath } from "../../scripts/support/project.ts";
import { CACHE, ISOLATED, missingForWine, startWine, windowsBun } from "./wine.ts";

const EXECUTABLE = `${BINARY}-windows-x64.exe`;
const STEP_LIMIT_MS = 10 * 60_000;

/** Bun's Windows build runs these itself. */
const FROM_SOURCE = ["tests/ae", "tests/ffi", "tests/embed", "tests/package", "tests/features/controls"];
/** These are clients of the executable. Those that compare it with Redis skip where there is none. */
const OF_THE_EXECUTABLE = [
  "tests/checks/windows-server.ts",
  "tests/oracle/random-commands.test.ts",
  "tests/features/scripting/against-redis.test.ts",
  "tests/features/scripting/effects.test.ts",
  "tests/features/replication/changes.test.ts",
  "tests/features/replication/with-redis.test.ts",
];

const wanted = process.argv.slice(2);

function run([program, ...args]: string[], env: Record<string, string> = {}, timeout?: number): boolean {
  const options = {
    cwd: ROOT,
    env: { ...process.env, ...env },
    stdio: "inherit",
    timeout,
    killSignal: "SIGKILL",
  } as const;
  return spawnSync(program, args, options).status === 0;
}

function runSuites(bun: string[], suites: string[], env?: Record<string, string>): boolean {
  const paths = suites.filter((suite) => wanted.length === 0 || wanted.some((path) => suite.startsWith(path)));
  const command = [...bun, "test", "--timeout=90000", ...paths.map((path) => `./${path}`)];
  return paths.length === 0 || run(command, env, STEP_LIMIT_MS);
}

/** `launcher` is what a Windows program's name must follow. */
function check(launcher: string[], bunForWindows: string): boolean {
  if (!run([runtimePath("bun"), "run", "build", "--target", "windows-x64"])) return false;
  const AEKV_TEST_COMMAND = JSON.stringify([...launcher, EXECUTABLE]);
  return [
    runSuites([...launcher, bunForWindows], FROM_SOURCE),
    runSuites([runtimePath("bun")], OF_THE_EXECUTABLE, { AEKV_TEST_COMMAND }),
  ].every(Boolean);
}

function checkUnderWine(scratch: string): boolean {
  const bun = windowsBun();
  return check(startWine(scratch, dirname(bun)), bun);
}

/** Runs this script again, isolated, with a folder for all temporary files. */
function isolate(): boolean {
  const missing = missingForWine();
  if (missing !== undefined) throw new Error(`check:windows needs ${missing}`);
  mkdirSync(CACHE, { recursive: true });
  const scratch = mkdtempSync(join(CACHE, "run-"));
  try {
    // The first process of a namespace must collect the orphans, which a shell does.
    const again = ["sh", "-c", '"$@"; exit', "sh", process.execPath, fileURLToPath(import.meta.url), ...wanted];
    return run([...ISOLATED, ...again], { AEKV_WINE_SCRATCH: scratch, TMPDIR: scratch });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

try {
  const unknown = wanted.find((path) =>
    ![...FROM_SOURCE, ...OF_THE_EXECUTABLE].some((suite) => suite.startsWith(path))
  );
  if (unknown !== undefined) throw new Error(`check:windows has no suite in ${unknown}`);
  const scratch = process.env.AEKV_WINE_SCRATCH;
  const hasPassed = IS_WINDOWS ? check([], runtimePath("bun")) : scratch ? checkUnderWine(scratch) : isolate();
  process.exitCode = hasPassed ? 0 : 1;
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
