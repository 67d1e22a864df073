// Runs another program as a shell would: on this process's terminal, with its signals, and with a shell's statuses.
import { type ChildProcess, spawn } from "node:child_process";
import { constants } from "node:os";
import process from "node:process";
import { isatty } from "node:tty";
import type { Command } from "../core/config/command-line.ts";
import { describeFileError } from "../core/config/file-error.ts";

const STDIN = 0;
const CANNOT_RUN = 126;
const NOT_FOUND = 127;
const KILLED_BY_SIGNAL = 128;

/** Resolves with the command's status. From now on the signals that would end this process go to the command. */
export function runCommand(
  [program, ...args]: Command,
  cwd: string,
  variables: Record<string, string>,
): Promise<number> {
  return new Promise<number>((resolve, reject) => {
    // Listening begins first, or a signal could end this process and leave the command behind.
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const) {
      process.on(signal, () => reachesCommandDirectly(signal) || passOn(signal, child));
    }
    const child = spawn(program, args, { cwd, env: { ...process.env, ...variables }, stdio: "inherit" });
    child.on("error", reject);
    child.on("exit", (status, signal) => resolve(status ?? KILLED_BY_SIGNAL + constants.signals[signal!]));
  }).catch((error: Error & { code?: string }) => {
    const isMissing = error.code === "ENOENT";
    console.error(`aekv: ${program}: ${isMissing ? "command not found" : describeFileError(error)}`);
    return isMissing ? NOT_FOUND : CANNOT_RUN;
  });
}

/** By its id: after `ChildProcess.kill`, Deno reports that signal as the command's end, whatever its status. */
function passOn(signal: NodeJS.Signals, { exitCode, pid, signalCode }: ChildProcess): void {
  try {
    if (pid !== undefined && exitCode === null && signalCode === null) process.kill(pid, signal);
  } catch {
    // It has just ended.
  }
}

/** A terminal sends Ctrl-C to each of its processes, and many programs take a second one as "skip the clean-up". */
function reachesCommandDirectly(signal: string): boolean {
  return process.platform === "win32" || (signal === "SIGINT" && isatty(STDIN));
}
