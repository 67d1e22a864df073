// A request's words as MONITOR and SLOWLOG show them: cut short, and with no password.
import type { Command } from "../../core/api/contract.ts";
import type { Arguments } from "../../core/resp/arguments.ts";

export function wordAt(command: Command, args: Arguments, index: number, maxBytes: number): string {
  if (command.definition.isSecret?.(args, index)) return "(redacted)";
  const word = args.at(index);
  return word.length <= maxBytes ? word.text() : `${word.text(maxBytes)}... (${word.length - maxBytes} more bytes)`;
}

export function moreArguments(count: number): string {
  return `... (${count} more arguments)`;
}
