// What a module's author sees. These are types alone, so that a module imports nothing when it runs.

/** A word of the client's request. It is valid until the command returns. */
export interface Argument {
  /** Decoded as UTF-8. */
  text(): string;
  /** A copy. */
  bytes(): Uint8Array;
  /** Throws Redis's error unless the argument is an integer that a `number` holds exactly. */
  integer(): number;
  /** Throws Redis's error unless the argument is a number. */
  float(): number;
}

/** A word of a request that a module makes. A string is sent as UTF-8. */
export type Word = Argument | string | number | bigint | Uint8Array;

/** What a command has answered, as in RESP2. An integer is a `bigint` only where a `number` would not be exact. */
export type CallReply<Text = string> = Text | number | bigint | null | CallReply<Text>[];

/** What a module's command returns to its client. */
export type CommandResult =
  | Word
  | boolean
  | null
  | void
  | readonly CommandResult[]
  | { readonly [field: string]: CommandResult };

/** Usable only while a command runs. An error reply is thrown as an `Error`. */
export interface CommandCaller {
  /** Runs another command, and decodes the strings of its reply as UTF-8. `Reply` is not checked. */
  call<Reply extends CallReply = CallReply>(command: string, ...words: Word[]): Reply;
  /** The same, with the strings left as bytes. */
  callForBytes<Reply extends CallReply<Uint8Array> = CallReply<Uint8Array>>(command: string, ...words: Word[]): Reply;
}

/** One command of a module, whose default export is an array of commands. */
export interface ModuleCommand {
  /** Letters, digits, `.`, `_` and `-`, in any case. */
  readonly name: string;
  /** The number of words, the name included. Negative means at least so many. */
  readonly arity: number;
  /** How many of the first arguments are keys. */
  readonly keys: number | "all";
  /** The command cannot write, and still runs when the server refuses writes. */
  readonly readOnly?: boolean;
  /** For COMMAND DOCS. */
  readonly summary?: string;
  /** Cannot be async: nothing else runs until the command returns. */
  run(server: CommandCaller, ...args: Argument[]): CommandResult;
}
