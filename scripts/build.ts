// Compiles the server into executables that need no runtime.
//
//   bun run build [output]           for this machine, by default to dist/aekv
//   bun run build --core [output]    the loop with strings and keys alone, by default to dist/aekv-core
//   bun run build --target TARGET    for one platform, to dist/aekv-TARGET, with dist/LICENSES.txt
//   bun run build --all              for all of them, with dist/SHA256SUMS and the licences
//   bun run build --bun PROGRAM      with your own build of Bun, in place of the pinned one
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { licenceTexts } from "./support/licences.ts";
import { withoutSignature } from "./support/mach-o.ts";
import { INSTALL_ARGS, INSTALL_ENV } from "./support/packages.ts";
import { BINARY, IS_WINDOWS, ROOT, runtimePath } from "./support/project.ts";

const TARGETS: readonly string[] = [
  "linux-x64",
  "linux-arm64",
  "linux-x64-musl",
  "linux-arm64-musl",
  "darwin-x64",
  "darwin-arm64",
  "windows-x64",
];
const LUA_ENGINE = "./node_modules/wasmoon-lua5.1/dist/liblua5.1.wasm";

/** A fresh clone has none. */
function requirePackages(): void {
  if (existsSync(join(ROOT, LUA_ENGINE))) return;
  const env = { ...process.env, ...INSTALL_ENV };
  const { status } = spawnSync("npm", INSTALL_ARGS, { cwd: ROOT, env, stdio: "inherit", shell: IS_WINDOWS }); // npm.cmd there
  if (status !== 0) throw new Error("Cannot install the packages: run `npm ci`, and then build again");
}

/** A second entry that is not code is embedded as a file. */
const FULL_SERVER = ["src/main.ts", LUA_ENGINE];
const CORE_ALONE = ["src/core/main.ts"];

function compile(bun: string, entries: readonly string[], output: string, target?: string): void {
  const isForWindows = target?.startsWith("windows") ?? IS_WINDOWS;
  const embeddedRoot = isForWindows ? "B:/~BUN/root" : "/$bunfs/root";
  const { status, error } = spawnSync(bun, [
    "build",
    ...entries,
    `--root=${resolve(ROOT)}`, // Under Wine, Bun cannot open the relative one that it would choose.
    "--loader=.wasm:file",
    "--asset-naming=[name].[ext]",
    `--define=EMBEDDED_LUA_PATH="${embeddedRoot}/${basename(LUA_ENGINE)}"`,
    "--compile",
    "--bytecode", // Saves parsing at every start.
    // Otherwise each file is wrapped in a function, and what `import()` names is loaded at the start with the rest.
    "--format=esm",
    "--splitting",
    // Otherwise whoever can write to the working directory could run code in the server, through a preload entry.
    "--no-compile-autoload-dotenv",
    "--no-compile-autoload-bunfig",
    "--compile-autoload-package-json", // Lets a module import packages.
    `--outfile=${output}`,
    ...target === undefined ? [] : [`--target=bun-${target}`],
  ], { cwd: ROOT, stdio: "inherit" });
  if (status !== 0) throw new Error(`Cannot build ${output}${error ? `: ${error.message}` : ""}`);
}

/** Bun downloads its own build for the platform, once. */
function crossCompile(bun: string, target: string): string {
  if (!TARGETS.includes(target)) throw new Error(`There is no target ${target}: use ${TARGETS.join(", ")}`);
  const output = `${BINARY}-${target}${target.startsWith("windows") ? ".exe" : ""}`;
  compile(bun, FULL_SERVER, output, target);
  if (target === "darwin-x64") writeFileSync(output, withoutSignature(readFileSync(output)));
  writeFileSync(join(ROOT, "dist", "LICENSES.txt"), licenceTexts());
  return output;
}

function checksumLine(file: string): string {
  return `${createHash("sha256").update(readFileSync(file)).digest("hex")}  ${basename(file)}\n`;
}

function buildAll(bun: string): void {
  const binaries = TARGETS.map((target) => crossCompile(bun, target));
  writeFileSync(join(ROOT, "dist", "SHA256SUMS"), binaries.map(checksumLine).join(""));
  for (const name of ["LICENSE", "NOTICES.md"]) copyFileSync(join(ROOT, name), join(ROOT, "dist", name));
}

try {
  const { values: { all, bun: ownBun, core, target }, positionals: [output] } = parseArgs({
    options: {
      all: { type: "boolean" },
      bun: { type: "string" },
      core: { type: "boolean" },
      target: { type: "string" },
    },
    allowPositionals: true,
  });
  if (core && (all || target !== undefined)) throw new Error("--core builds for this machine only");
  requirePackages();
  // Not the Bun that runs this script: an older one ignores the flags that keep bunfig.toml out.
  const bun = ownBun ?? runtimePath("bun");
  if (all) buildAll(bun);
  else if (core) compile(bun, CORE_ALONE, resolve(output ?? `${BINARY}-core`));
  else if (target !== undefined) crossCompile(bun, target);
  else compile(bun, FULL_SERVER, resolve(output ?? BINARY));
} catch (error) {
  console.error((error as Error).message);
  process.exit(1);
}
