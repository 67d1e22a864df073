// `deno task test [path ...]`: installs the packages if need be, builds the binary, and runs the suite on Deno and on Bun at once.
// On Linux, where the server takes io_uring if it can, its tests also run on epoll.
// It starts on a fresh clone, so neither it nor anything that it imports may need a package.
import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve, sep } from "node:path";
import process from "node:process";
import { type Tally, tallyReport } from "./support/junit.ts";
import { INSTALL_ARGS, INSTALL_ENV, packagesAreCurrent } from "./support/packages.ts";
import { IS_WINDOWS, ROOT, type Runtime, runtimePath } from "./support/project.ts";

const TEST_LIMIT_MS = 60_000;
// Deno has no limit for a single test, so one that hangs is caught by this.
const STEP_LIMIT_MS = 15 * 60_000;

/** Those that depend most on how the server's sockets work. */
const SERVER_SUITES = [
  "core/server",
  "features/lists",
  "features/pubsub",
  "features/monitor",
  "features/clients",
  "features/transactions",
  "oracle",
]
  .map((name) => join(ROOT, "tests", name));

/** Those that depend most on the runtime. A server starts slowly on Deno, so by default it runs only these. */
const RUNTIME_SUITES = [
  ...["ae", "ffi", "core", "common", "clients", "embed", "package", "process", "simulation"],
  ...["controls", "http", "modules", "scripting", "search", "tls", "vector-sets"].map((name) => `features/${name}`),
].map((name) => join(ROOT, "tests", name));

const RUNNER_ARGS: Record<Runtime, (report: string) => string[]> = {
  deno: (report) => ["test", "-A", "--no-check", `--junit-path=${report}`],
  bun: (report) => ["test", `--timeout=${TEST_LIMIT_MS}`, "--reporter=junit", `--reporter-outfile=${report}`],
};

/** Programs run side by side, so only one may print as it goes. The others' output is held until it has ended. */
let printing: Promise<unknown> = Promise.resolve();

function run(title: string, program: string, args: string[], env: Record<string, string> = {}): Promise<boolean> {
  const child = spawn(program, args, {
    cwd: ROOT,
    env: { ...process.env, ...INSTALL_ENV, ...env, PATH: dirname(runtimePath("bun")) + delimiter + process.env.PATH },
    stdio: ["ignore", "pipe", "pipe"],
    timeout: STEP_LIMIT_MS,
    shell: IS_WINDOWS && program === "npm", // npm.cmd there
  });
  let held: string[] | undefined = [`\n== ${title}\n`];
  const print = (text: string): unknown => held?.push(text) ?? process.stdout.write(text);
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", print);
  const succeeded = new Promise<boolean>((resolve) => {
    child.on("close", (status) => resolve(status === 0)).on("error", ({ message }) => {
      print(`Cannot run ${program}: ${message}\n`);
      resolve(false);
    });
  });
  printing = printing.then(() => {
    process.stdout.write(held!.join(""));
    held = undefined;
    return succeeded;
  });
  return succeeded;
}

async function prepare(title: string, program: string, args: string[]): Promise<void> {
  if (await run(title, program, args)) return;
  console.error(`${title} failed, so no test was run.`);
  process.exit(1);
}

async function runSuite(
  title: string,
  runtime: Runtime,
  paths: string[],
  env?: Record<string, string>,
): Promise<Tally> {
  const directory = mkdtempSync(join(tmpdir(), "aekv-report-"));
  const report = join(directory, "junit.xml");
  const succeeded = await run(
    `Testing on ${title}`,
    runtimePath(runtime),
    [...RUNNER_ARGS[runtime](report), ...paths],
    env,
  );
  const tally = tallyReport(existsSync(report) ? readFileSync(report, "utf8") : "");
  rmSync(directory, { recursive: true });
  // A runner that crashes, or a file that does not load, leaves no failed case in the report.
  if (!succeeded) tally.failed ||= 1;
  return tally;
}

/** The part of `path` that lies in the server's suites. */
function serverTestsIn(path: string): string[] {
  const holds = (outer: string, inner: string): boolean => (inner + sep).startsWith(outer + sep);
  return SERVER_SUITES.flatMap((suite) => holds(path, suite) ? [suite] : holds(suite, path) ? [path] : []);
}

function summary(tallies: Tally[]): string {
  const outcomes = ["passed", "failed", "skipped"] as const;
  return outcomes.map((outcome) => `${tallies.reduce((sum, tally) => sum + tally[outcome], 0)} ${outcome}`).join(", ");
}

if (!packagesAreCurrent()) await prepare("Installing packages", "npm", INSTALL_ARGS);
await prepare("Building the binary", runtimePath("bun"), ["run", "build"]);

const paths = (process.argv.length > 2 ? process.argv.slice(2) : ["tests"]).map((path) => resolve(ROOT, path));
const serverPaths = paths.flatMap(serverTestsIn);
const isWholeOnDeno = process.argv.length > 2 || process.env.AEKV_TEST_DENO === "all";
const onDeno = runSuite("Deno", "deno", isWholeOnDeno ? paths : RUNTIME_SUITES);
const onBun = runSuite("Bun", "bun", paths);
await Promise.race([onDeno, onBun]); // two at a time
const triesEpoll = process.platform === "linux" && !process.env.AEKV_TEST_BACKEND && serverPaths.length > 0;
const onEpoll = triesEpoll && await runSuite("Bun with epoll", "bun", serverPaths, { AEKV_TEST_BACKEND: "epoll" });
const tallies = new Map([["Deno", await onDeno], ["Bun", await onBun]]);
if (onEpoll) tallies.set("Bun with epoll", onEpoll);
await printing;

console.log(`\n${[...tallies].map(([title, tally]) => `On ${title}: ${summary([tally])}.`).join("\n")}`);
console.log(summary([...tallies.values()]));
process.exitCode = [...tallies.values()].some(({ failed }) => failed > 0) ? 1 : 0;
