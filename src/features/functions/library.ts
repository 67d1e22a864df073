// A library of functions, and what its first line declares, as in `#!lua name=cart`.
import { err } from "../../core/api/errors.ts";
import { splitWords } from "../../core/resp/split-words.ts";
import type { ScriptFlag } from "../scripting/index.ts";

export const NAME = /^\w+$/;
export const BAD_NAME =
  "Library names can only contain letters, numbers, or underscores(_) and must be at least one character long";

/** What `redis.register_function` was told, but for the callback. */
export interface Registration {
  readonly name: string;
  readonly description: string | null;
  readonly flags: readonly ScriptFlag[];
}

export interface Library {
  readonly name: string;
  /** A byte string, with the shebang line. */
  readonly source: string;
  readonly functions: readonly Registration[];
}

export function libraryNameIn(source: string): string {
  if (!source.startsWith("#!")) throw err("Missing library metadata");
  const end = source.indexOf("\n");
  const [shebang, ...options] = (end < 0 ? undefined : splitWords(source.slice(0, end))) ?? [];
  if (shebang === undefined) throw err("Invalid library metadata");
  let name: string | undefined;
  for (const option of options) {
    if (!/^name=/i.test(option)) throw err(`Invalid metadata value given: ${option}`);
    if (name !== undefined) throw err("Invalid metadata value, name argument was given multiple times");
    name = option.slice("name=".length);
  }
  if (name === undefined) throw err("Library name was not given");
  if (!NAME.test(name)) throw err(BAD_NAME);
  if (shebang.toLowerCase() !== "#!lua") throw err(`Engine '${shebang.slice(2)}' not found`);
  return name;
}
