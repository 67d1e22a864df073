// EVAL and SCRIPT.
import { command, container } from "../../core/api/command.ts";
import type { Declaration, Definition, Family, Flag, Host } from "../../core/api/contract.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import { keysCountedAt } from "../../core/api/key-ranges.ts";
import { integer } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { FIRST_KEY } from "./interpreter.ts";
import { parseScript, type Script } from "./script.ts";
import { Scripts } from "./scripts.ts";

const NO_SCRIPT = new CommandError("NOSCRIPT No matching script. Please use EVAL.");

export function keyCountOf(args: Arguments, malformed?: CommandError): number {
  const count = integer(args.at(2), malformed);
  if (count > args.count - FIRST_KEY) throw err("Number of keys can't be greater than number of args");
  if (count < 0) throw err("Number of keys can't be negative");
  return count;
}

/** What the declarations of EVAL, FCALL and their variants share. */
export function callsScript(
  isReadOnly: boolean,
  findScript: (server: Host, name: Slice) => Script | undefined,
): Omit<Declaration, "syntax" | "summary"> {
  return {
    mayWrite: ({ server }, args) => !isReadOnly && !findScript(server, args.at(1))?.flags?.includes("no-writes"),
    flagsOf: ({ server }, args) => findScript(server, args.at(1))?.flags,
    arity: -3,
    isShownFirst: true,
    flags: [...isReadOnly ? ["readonly" as const] : [], "noscript", "stale", "movablekeys"],
    keys: [{
      ...isReadOnly ? keysCountedAt(2, "RO", "access") : keysCountedAt(2, "RW", "access", "update"),
      mayBeEmpty: true,
    }],
  };
}

function tryParsing(source: Slice): Script | undefined {
  try {
    return parseScript("", source.text());
  } catch (error) {
    if (error instanceof CommandError) return undefined;
    throw error;
  }
}

function evaluator(name: string, summary: string): Definition {
  const takesSha = name.startsWith("EVALSHA");
  const isReadOnly = name.endsWith("_RO");
  return command({
    syntax: `${name} ${takesSha ? "sha1" : "script"} numkeys [key ...] [arg ...]`,
    summary,
    ...callsScript(isReadOnly, (server, word) => takesSha ? server.service(Scripts).find(word) : tryParsing(word)),
  }, (context) => {
    const { args, server } = context;
    const scripts = server.service(Scripts);
    const keyCount = keyCountOf(args);
    const script = takesSha ? scripts.find(args.at(1)) : scripts.add(args.at(1));
    if (script === undefined) throw NO_SCRIPT;
    scripts.run(script, context, keyCount, isReadOnly);
  });
}

const flags: readonly Flag[] = ["noscript"];

const load = command({
  syntax: "SCRIPT LOAD script",
  summary: "Compiles a script, keeps it until SCRIPT FLUSH, and returns its SHA-1.",
  arity: 3,
  flags: [...flags, "stale"],
}, ({ args, reply, server }) => {
  const scripts = server.service(Scripts);
  const script = scripts.add(args.at(2));
  scripts.pin(script);
  reply.text(script.sha);
});

const exists = command({
  syntax: "SCRIPT EXISTS sha1 [sha1 ...]",
  summary: "Says which of these scripts the server has.",
  arity: -3,
  flags,
}, ({ args, reply, server }) => {
  reply.array(args.count - 2);
  for (const sha of args.from(2)) reply.flag(server.service(Scripts).find(sha) !== undefined);
});

const flush = command({
  syntax: "SCRIPT FLUSH [ASYNC|SYNC]",
  summary: "Forgets every script.",
  arity: -2,
  flags,
}, ({ args, reply, server }) => {
  const isValid = args.count === 2 || (args.count === 3 && (args.at(2).is("async") || args.at(2).is("sync")));
  if (!isValid) throw err("SCRIPT FLUSH only support SYNC|ASYNC option");
  server.service(Scripts).flush();
  reply.ok();
});

const kill = command({
  syntax: "SCRIPT KILL",
  summary: "Ends a script that has run past `busy-reply-threshold`, unless it has written.",
  arity: 2,
  flags: [...flags, "allow_busy"],
}, ({ reply, server }) => {
  const scripts = server.service(Scripts);
  scripts.kill(scripts.engine);
  reply.ok();
});

export const scriptingCommands: Family = {
  title: "Scripting",
  group: "scripting",
  category: "scripting",
  commands: [
    evaluator("EVAL", "Runs a Lua script, with nothing between its commands."),
    evaluator("EVALSHA", "Runs a script that the server has, by its SHA-1."),
    evaluator("EVAL_RO", "Like EVAL, for a script that only reads."),
    evaluator("EVALSHA_RO", "Like EVALSHA, for a script that only reads."),
    container("SCRIPT", "Works with the scripts that the server has.", [load, exists, flush, kill]),
  ],
};
