// Compiles the server into one executable that needs no runtime: `bun scripts/build.ts [output]`, by default dist/aekv.
import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const output = resolve(process.argv[2] ?? resolve(root, "dist/aekv"));
const bun = process.versions.bun === undefined ? "bun" : process.execPath;

const { status, error } = spawnSync(bun, [
  "build",
  "src/main.ts",
  "--compile",
  "--bytecode", // Saves parsing at every start.
  // Otherwise whoever can write to the working directory could run code in the server, through a preload entry.
  "--no-compile-autoload-dotenv",
  "--no-compile-autoload-bunfig",
  `--outfile=${output}`,
], { cwd: root, stdio: "inherit" });

if (error) console.error(`Cannot run ${bun}: ${error.message}`);
process.exit(status ?? 1);
