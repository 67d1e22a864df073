// Makes the `dir` directive the working directory of the process, and looks at what it holds.
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { bytesToText } from "../config/byte-strings.ts";
import type { Config } from "../config/config.ts";
import { describeFileError } from "../config/file-error.ts";
import type { Log } from "../server/log.ts";

/** Enters `dir` now, and again whenever CONFIG SET changes it. */
export function followDir(config: Config): void {
  enter(config.values.dir);
  config.onChange(["dir"], () => enter(config.values.dir));
}

function enter(dir: string): void {
  try {
    process.chdir(dir);
  } catch (error) {
    throw new Error(`Cannot use ${dir} as dir: ${describeFileError(error)}`, { cause: error });
  }
}

/** Someone who points us at Redis's directory expects to find its keys. */
export function warnOfUnreadData(config: Config, log: Log): void {
  for (const directive of ["dbfilename", "appendfilename", "appenddirname"]) {
    const path = join(config.values.dir, bytesToText(config.format(directive)));
    if (existsSync(path)) log.warning(`${path} is not loaded and will not be updated: aekv keeps data in memory only`);
  }
}
