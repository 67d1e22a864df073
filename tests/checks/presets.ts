// The presets' part of check:package: one app under each runner, with one line of config.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, runtimePath } from "../../scripts/support/project.ts";

const RUN_LIMIT_MS = 60_000;
/** More files than workers, so that a worker of Jest's takes a second file. */
const PASSING = ["passing-1", "passing-2", "passing-3"];

interface Runner {
  readonly command: readonly string[];
  /** Gives a test file `test` and `server`. */
  readonly header: string;
  readonly extension: string;
  readonly printsRequests: boolean;
}

const importing = (runner: string, preset: string): string =>
  `import { test } from "${runner}"; import { server } from "aekv/${preset}"; import suites from "./suites.cjs";`;

const jest = (name: string): Runner => ({
  command: ["node", `../node_modules/${name}/bin/jest.js`, "--maxWorkers=2", "--no-cache"],
  header: `const suites = require("./suites.cjs"); jest.resetModules(); const { server } = require("aekv/jest");`,
  extension: "cjs",
  printsRequests: true,
});

export const RUNNERS: Record<string, Runner> = {
  "jest-29": jest("jest-29"),
  "jest-30": jest("jest"),
  vitest: {
    command: ["../node_modules/.bin/vitest", "run", "--maxWorkers=2"],
    header: importing("vitest", "vitest"),
    extension: "js",
    printsRequests: true,
  },
  node: {
    command: ["node", "--import", "aekv/node-test", "--test"],
    header: importing("node:test", "node-test"),
    extension: "js",
    printsRequests: true,
  },
  bun: {
    command: [runtimePath("bun"), "test"],
    header: importing("bun:test", "bun-test"),
    extension: "js",
    printsRequests: false,
  },
};

const CONFIGS = {
  "package.json": JSON.stringify({ type: "module" }),
  "jest.config.json": JSON.stringify({ setupFilesAfterEnv: ["aekv/jest"], testRegex: "test\\.cjs$", transform: {} }),
  "vitest.config.js": `export default { test: { setupFiles: ["aekv/vitest"] } };`,
  "shared.config.js":
    `export default { test: { globalSetup: ["./global-setup.js"], include: ["on-shared-server.js"] } };`,
  "bunfig.toml": `[test]\npreload = ["aekv/bun-test"]\n`,
};

function run(cwd: string, [program, ...args]: readonly string[], expectedStatus: number): string {
  console.log(`$ ${[program, ...args].join(" ")}`);
  const { status, error, stdout, stderr } = spawnSync(program!, args, { cwd, encoding: "utf8", timeout: RUN_LIMIT_MS });
  const output = stdout + stderr;
  assert.ok(status === expectedStatus && error === undefined, `It ended with ${error ?? status}:\n${output}`);
  assert.doesNotMatch(output, /did not exit|failed to exit|prevents .* from exiting/);
  return output;
}

/** `project` has aekv, the runners and the app's packages installed. */
export function checkPreset(project: string, name: string): void {
  const { command, header, extension, printsRequests } = RUNNERS[name]!;
  const folder = join(project, `preset-${name}`);
  cpSync(join(ROOT, "tests/package/presets"), folder, { recursive: true });
  for (const [file, text] of Object.entries(CONFIGS)) writeFileSync(join(folder, file), text);
  const testFile = (stem: string): string => {
    const file = `${stem}.test.${extension}`;
    writeFileSync(join(folder, file), `${header}\nsuites.${stem.split("-")[0]}(test, server);\n`);
    return file;
  };

  run(folder, [...command, ...PASSING.map(testFile)], 0);
  run(folder, [...command, testFile("skipped")], 0);
  const report = run(folder, [...command, testFile("failing")], 1);
  assert.equal(report.match(/tell-tale/g)?.length ?? 0, printsRequests ? 1 : 0, report);
  if (name === "vitest") run(folder, [...command, "--config", "shared.config.js"], 0);
}
