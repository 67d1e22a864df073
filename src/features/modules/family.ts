// Makes the commands of a module into a family like the server's own.
import type { Permissions } from "../../common/calling/script-client.ts";
import type { ModuleCommand } from "../../common/module-api.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Definition, Family } from "../../core/api/contract.ts";
import { CommandError } from "../../core/api/errors.ts";
import { type KeyRange, keysFrom } from "../../core/api/key-ranges.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import { Runner } from "./runner.ts";

const STARTS_WITH_CODE = /^[A-Z]{2,} /;

export function moduleFamily(path: string, commands: readonly ModuleCommand[]): Family {
  return { title: path, group: "module", commands: commands.map(define) };
}

function define(declared: ModuleCommand): Definition {
  const { name, arity, readOnly = false, summary = "" } = declared;
  const permissions: Permissions = { mayWrite: !readOnly, ignoresMemory: false };
  return command({
    syntax: name.toUpperCase(),
    summary: textToBytes(summary),
    arity,
    // Not `write`, as EVAL is not: the command's calls are what is recorded, so that a replay needs no module.
    flags: readOnly ? ["readonly", "noscript"] : ["noscript"],
    keys: keyRanges(declared),
    isShownFirst: true,
    mayWrite: () => !readOnly,
  }, (context) => invoke(declared, permissions, context));
}

function keyRanges({ keys, readOnly }: ModuleCommand): KeyRange[] {
  const all = readOnly ? keysFrom(1, "RO", "access") : keysFrom(1, "RW", "access", "update");
  if (keys === 0) return [];
  return [keys === "all" ? all : { ...all, last: keys }];
}

function invoke(declared: ModuleCommand, permissions: Permissions, context: Context): void {
  const { server } = context;
  try {
    server.service(Runner).run(declared, permissions, context);
  } catch (error) {
    // A plain Error is meant for the client. Another kind, such as a TypeError, is likely to be a bug in the module.
    const isMeant = error instanceof Error && error.name === "Error";
    if (!isMeant) {
      server.log.warning(`${declared.name} failed: ${error instanceof Error ? error.stack : String(error)}`);
    }
    const message = isMeant ? error.message : String(error);
    throw new CommandError(textToBytes(isMeant && STARTS_WITH_CODE.test(message) ? message : `ERR ${message}`));
  }
}
