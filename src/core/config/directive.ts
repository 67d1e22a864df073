// What a row of the directive tables says, and the shorthand that the tables are written in.
import type { Format } from "./formats.ts";

export interface Directive<T = unknown> {
  readonly name: string;
  readonly type: Format<T>;
  readonly initial: T;
  /** Whether CONFIG SET may change it: always, never, or as `enable-protected-configs` says. */
  readonly access: "mutable" | "immutable" | "protected";
  /** An older name that still works. */
  readonly alias?: string;
  /** What it does, in Markdown, for the manual. */
  readonly summary?: string;
  readonly refusal?: Refusal<T>;
  /** Its lines in a file add up until an empty one, and the first replaces the default. */
  readonly addsUp?: true;
  /** The words that give it no value, where it cannot be written with an empty one. */
  readonly unsetBy?: string;
  /** CONFIG SET applies it even if the value is the same, since a command may have overridden its effect. */
  readonly isAlwaysApplied?: true;
  /** Each of its statements is one line of its value, with the words quoted. CONFIG GET does not show it. */
  readonly isDeclaration?: true;
  /** CONFIG REWRITE leaves its lines as they are. */
  readonly isNeverRewritten?: true;
}

/** Directives by the key under which their values are read. */
export type SettingsTable = Readonly<Record<string, Directive>>;
export type ValuesOf<Table extends SettingsTable> = { [Key in keyof Table]: Table[Key]["initial"] };

/** Values that are valid in Redis, but that ask for something we do not do. */
export interface Refusal<T> {
  readonly reason: string;
  /** Which values, in Markdown, for the manual. */
  readonly values: string;
  appliesTo(value: T): boolean;
}

type Details<T> = Omit<Directive<T>, "name" | "type" | "initial" | "access">;
type Row = <T>(name: string, type: Format<T>, initial: NoInfer<T>, details?: Details<NoInfer<T>>) => Directive<T>;

function rowWith(access: Directive["access"]): Row {
  return (name, type, initial, details) => ({ name, type, initial, access, ...details });
}

export const mutable: Row = rowWith("mutable");
export const immutable: Row = rowWith("immutable");
export const protectedRow: Row = rowWith("protected");
