// `deno task test [path ...]`: installs the packages if need be, builds the binary, and runs the suite on Deno and on Bun.
// It starts on a fresh clone, so neither it nor anything that it imports may need a package.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import process from "node:process";
import { type Tally, tallyReport } from "./support/junit.ts";
import { packagesAreCurrent } from "./support/packages.ts";
import { ROOT, type Runtime, runtimePath } from "./support/project.ts";

const TEST_LIMIT_MS = 60_000;
// Deno has no limit for a single test, so one that hangs is caught by this.
const STEP_LIMIT_MS = 15 * 60_000;

const RUNNER_ARGS: Record<Runtime, (report: string) => string[]> = {
  deno: (report) => ["test", "-A", "--no-check", `--junit-path=${report}`],
  bun: (report) => ["test", `--timeout=${TEST_LIMIT_MS}`, "--reporter=junit", `--reporter-outfile=${report}`],
};

function run(title: string, program: string, args: string[]): boolean {
  console.log(`\n== ${title}`);
  const { status, error } = spawnSync(program, args, {
    cwd: ROOT,
    env: { ...process.env, PATH: dirname(runtimePath("bun")) + delimiter + process.env.PATH },
    stdio: ["ignore", "inherit", "inherit"],
    timeout: STEP_LIMIT_MS,
  });
  if (error) console.error(`Cannot run ${program}: ${error.message}`);
  return status === 0;
}

function prepare(title: string, program: string, args: string[]): void {
  if (run(title, program, args)) return;
  console.error(`${title} failed, so no test was run.`);
  process.exit(1);
}

function runSuite(runtime: Runtime, paths: string[]): Tally {
  const directory = mkdtempSync(join(tmpdir(), "aekv-report-"));
  const report = join(directory, "junit.xml");
  const succeeded = run(`Testing on ${runtime}`, runtimePath(runtime), [...RUNNER_ARGS[runtime](report), ...paths]);
  const tally = tallyReport(existsSync(report) ? readFileSync(report, "utf8") : "");
  rmSync(directory, { recursive: true });
  // A runner that crashes, or a file that does not load, leaves no failed case in the report.
  if (!succeeded) tally.failed ||= 1;
  return tally;
}

function summary(tallies: Tally[]): string {
  const outcomes = ["passed", "failed", "skipped"] as const;
  return outcomes.map((outcome) => `${tallies.reduce((sum, tally) => sum + tally[outcome], 0)} ${outcome}`).join(", ");
}

if (!packagesAreCurrent()) prepare("Installing packages", "npm", ["ci", "--include=dev", "--no-audit", "--no-fund"]);
prepare("Building the binary", runtimePath("bun"), ["run", "build"]);

const paths = (process.argv.length > 2 ? process.argv.slice(2) : ["tests"]).map((path) => resolve(ROOT, path));
const deno = runSuite("deno", paths);
const bun = runSuite("bun", paths);

console.log(`\nOn Deno ${summary([deno])}; on Bun ${summary([bun])}.`);
console.log(summary([deno, bun]));
process.exitCode = deno.failed + bun.failed === 0 ? 0 : 1;
