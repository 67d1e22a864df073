#!/usr/bin/env node
// The package's `aekv` command. Bun and Deno run the server themselves; Node hands it to Bun and stands by.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { commandOnBun, HAS_FFI } from "./embed/runtime.ts";

function runOnBun(): void {
  const [program, ...args] = commandOnBun(fileURLToPath(import.meta.url));
  // Bun drops a `--` that follows the script, so it gets one to drop, and the user's stays.
  const server = spawn(program, [...args, "--", ...process.argv.slice(2)], { stdio: "inherit" });
  // Windows tells every process of a console itself, and there `kill` would end the server before it could save.
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP", "SIGBREAK"] as const) {
    process.on(signal, () => process.platform === "win32" || server.kill(signal));
  }
  server.on("error", fail);
  server.on("exit", (status, signal) => process.exit(status ?? 128 + constants.signals[signal!]));
}

function fail(error: Error): never {
  console.error(`aekv: ${error.message}`);
  process.exit(1);
}

try {
  if (HAS_FFI) await import("./main.ts");
  else runOnBun();
} catch (error) {
  fail(error as Error);
}
