// Builds dist/lib, which is what npm installs. npm runs this for `npm pack` and for an install from git.
//
//   index.js, ae.js      entry points, with a .cjs of each for require(), and declarations for both
//   jest.js, vitest.js   the same for each preset, as are bun-test.js and node-test.js
//   bin.js               the `aekv` command
//   child.js             the server that startServer runs on Deno
//   child.cjs, .cjs.jsc  the same for Bun, with bytecode, which spares each start the parsing
//   liblua5.1.wasm       Lua's engine. A copy, since Yarn keeps the package that it comes from in a zip file
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { INSTALL_ARGS, INSTALL_ENV } from "./support/packages.ts";
import { ROOT } from "./support/project.ts";

const LIB = join(ROOT, "dist", "lib");
const LUA_PACKAGE = join(ROOT, "node_modules", "wasmoon-lua5.1");
const TSC = join(ROOT, "node_modules", "typescript", "lib", "tsc.js");

const PRESETS = ["vitest", "jest", "bun-test", "node-test"];
/** Each name in dist/lib, and its source without the extension. */
const ENTRY_POINTS = [
  ["index", "src/index"],
  ["ae", "src/ae/index"],
  ...PRESETS.map((name) => [name, `src/presets/${name}`] as const),
] as const;
const WITHOUT_RUNNERS = ["vitest", "@jest/globals", "bun:test"].map((name) => `--external=${name}`);

// The bundler would write this machine's paths in place of `import.meta` and `__dirname`. It leaves a banner alone.
const AS_ESM = ["--banner=const EMBEDDED_LUA_PATH = import.meta.dirname + '/liblua5.1.wasm';"];
const AS_COMMONJS = [
  "--format=cjs",
  "--define=import.meta.url=MODULE_URL",
  "--banner=const EMBEDDED_LUA_PATH = __dirname + '/liblua5.1.wasm', " +
  "MODULE_URL = require('node:url').pathToFileURL(__filename).href;",
];

/** Silent unless it fails: `npm pack --json` owns stdout. */
function run(program: string, args: readonly string[], options: { shell?: boolean } = {}): void {
  const env = { ...process.env, ...INSTALL_ENV };
  const { status, stdout, stderr } = spawnSync(program, args, { cwd: ROOT, env, encoding: "utf8", ...options });
  if (status === 0) return;
  console.error(`${stdout}${stderr}Cannot build the package: ${[program, ...args].join(" ")} failed`);
  process.exit(1);
}

/** A fresh clone has none. The flags of the npm that runs us, such as `--dry-run`, are not meant for this one. */
function requirePackages(): void {
  if (existsSync(TSC) && existsSync(LUA_PACKAGE)) return;
  const npm = (...args: string[]): void =>
    run("npm", [...args, "--no-dry-run", "--no-global"], { shell: process.platform === "win32" });
  npm(...INSTALL_ARGS, "--ignore-scripts"); // one of which would be this script again
  npm("rebuild", "bun", "deno"); // or `npx bun` would find a broken Bun here from now on
}

function bundle(entry: string, name: string, flags: readonly string[]): void {
  run(process.execPath, ["build", entry, "--target=node", `--outdir=${LIB}`, `--entry-naming=${name}`, ...flags]);
}

/** They are marked as CommonJS, which both kinds of module can import. */
function declare(): void {
  run(process.execPath, [TSC, "--noCheck"]);
  writeFileSync(join(LIB, "types", "package.json"), '{ "type": "commonjs" }\n');
  for (const [name, source] of ENTRY_POINTS) {
    for (const extension of ["d.ts", "d.cts"]) {
      writeFileSync(join(LIB, `${name}.${extension}`), `export * from "./types/${source}.js";\n`);
    }
  }
}

requirePackages();
rmSync(LIB, { recursive: true, force: true });
for (const [name, source] of ENTRY_POINTS) {
  bundle(`${source}.ts`, `${name}.js`, WITHOUT_RUNNERS);
  bundle(`${source}.ts`, `${name}.cjs`, [...WITHOUT_RUNNERS, ...AS_COMMONJS]);
}
// Split, or Node would have to load the whole server before it hands the command to Bun.
bundle("src/bin.ts", "[name].js", ["src/embed/child.ts", "--splitting", "--chunk-naming=chunk-[hash].js", ...AS_ESM]);
bundle("src/embed/child.ts", "child.cjs", [...AS_COMMONJS, "--target=bun", "--bytecode"]);
copyFileSync(join(LUA_PACKAGE, "dist", "liblua5.1.wasm"), join(LIB, "liblua5.1.wasm"));
copyFileSync(join(LUA_PACKAGE, "LICENSE"), join(LIB, "liblua5.1.LICENSE"));
declare();
