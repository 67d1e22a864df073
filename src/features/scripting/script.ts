// A script's source, and what its first line declares, as in `#!lua flags=no-writes`.
import process from "node:process";
import { err } from "../../core/api/errors.ts";
import { splitWords } from "../../core/resp/split-words.ts";

/** The third and second last count only in cluster mode. The last is Upstash's: here a script has every key to itself. */
export const SCRIPT_FLAGS = [
  "no-writes",
  "allow-oom",
  "allow-stale",
  "no-cluster",
  "allow-cross-slot-keys",
  "allow-key-locking",
] as const;
export type ScriptFlag = typeof SCRIPT_FLAGS[number];

export interface Script {
  /** What errors and the log call the script. A function has its name here. */
  readonly sha: string;
  /** A byte string. A first line that was a shebang is left empty. */
  readonly code: string;
  /** Undefined without a shebang. */
  readonly flags: readonly ScriptFlag[] | undefined;
}

export function sha1hex(bytes: string | Uint8Array): string {
  // Asked for only now, since loading node:crypto would slow every start.
  const hash = process.getBuiltinModule("node:crypto").createHash("sha1");
  return (typeof bytes === "string" ? hash.update(bytes, "latin1") : hash.update(bytes)).digest("hex");
}

export function parseScript(sha: string, source: string): Script {
  if (!source.startsWith("#!")) return { sha, code: source, flags: undefined };
  const end = source.indexOf("\n");
  if (end < 0) throw err("Invalid script shebang");
  const [engine, ...options] = splitWords(source.slice(0, end)) ?? [];
  if (engine === undefined) throw err("Invalid engine in script shebang");
  if (engine !== "#!lua") throw err(`Unexpected engine in script shebang: ${engine}`);
  return { sha, code: source.slice(end), flags: options.flatMap(parseOption) };
}

function parseOption(option: string): ScriptFlag[] {
  if (!option.startsWith("flags=")) throw err(`Unknown lua shebang option: ${option}`);
  const list = option.slice("flags=".length);
  return (list === "" ? [] : list.split(",")).map((word) => {
    const flag = SCRIPT_FLAGS.find((flag) => flag === word);
    if (flag === undefined) throw err(`Unexpected flag in script shebang: ${word}`);
    return flag;
  });
}
