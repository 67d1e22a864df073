// What a test and its server both know. The test's process imports this, so it must need no FFI.

/** A century: far enough for any test, and never near the end of exact milliseconds. */
export const MAX_ADVANCE_MS = 100 * 366 * 24 * 60 * 60 * 1000;

/** Which requests go wrong, and how. It needs at least one of `error`, `delayMs` and `disconnect`. */
export interface Fault {
  /** Only this command, such as `get`, `config` or `config set`, or one of these. Default: every request. */
  readonly command?: string | readonly string[] | undefined;
  /** Only a command of this ACL category, such as `write` or `@scripting`. */
  readonly category?: string | undefined;
  /** Only a client whose name matches this pattern, or with this id. */
  readonly client?: string | number | undefined;
  /** Only a request that publishes, subscribes or unsubscribes with a channel that matches this pattern. */
  readonly channel?: string | undefined;
  /** The matching requests before this one are spared, counting from 1. `times` is then 1 by default. */
  readonly nth?: number | undefined;
  /** Only a request with a key that matches this pattern, which is written as for KEYS. */
  readonly key?: string | undefined;
  /** After so many requests the fault ends by itself. Default: never. */
  readonly times?: number | undefined;
  /** The reply, with its code: `LOADING wait`. The command does not run. */
  readonly error?: string | undefined;
  /** The request waits so long first, in real time, and that client's later ones wait behind it. */
  readonly delayMs?: number | undefined;
  /** Closes the connection before the command runs, or after it has run and in place of its reply. */
  readonly disconnect?: "before" | "after" | undefined;
}

export interface ResetOptions {
  /** Keeps the scripts and functions that have been loaded, and the definitions of indexes. */
  readonly keepScripts?: boolean | undefined;
  /** Keeps what CONFIG SET and ACL SETUSER have changed. */
  readonly keepSettings?: boolean | undefined;
}

/** Text is UTF-8; other bytes above 127 stand as U+DC80 to U+DCFF. An integer past 2^53 is a string. */
export type PlainReply = null | boolean | number | string | PlainReply[] | { [name: string]: PlainReply };

/** Times to live are in seconds, rounded up. */
export type DumpedKey =
  & { ttl?: number }
  & (
    | { type: "string"; value: string }
    | { type: "list" | "set"; value: string[] }
    | { type: "zset"; value: Record<string, number | "inf" | "-inf"> }
    | { type: "hash"; value: Record<string, string>; fieldTtls?: Record<string, number> }
    // Of a group there is only its last delivered id.
    | { type: "stream"; value: [id: string, fields: string[]][]; groups?: Record<string, string> }
    | { type: "json"; value: unknown }
    // Any other type, as DUMP gives it.
    | { type: "payload"; value: string }
  );

export type Dump = Record<string, DumpedKey>;
/** A string stands for a key of that type. */
export type Seed = Readonly<Record<string, string | DumpedKey>>;

export interface RecordedRequest {
  command: string[];
  client: { id: number; name: string };
  /** Unix milliseconds, by the server's clock. */
  time: number;
  /** A request that is still waiting, or lost its connection, has neither of these. */
  reply?: PlainReply;
  error?: string;
}

export interface NotedRequest extends RecordedRequest {
  readonly number: number;
  readonly isHandshake: boolean;
}

export type NotedReply = Pick<NotedRequest, "number" | "reply" | "error">;

// Files in the server's temporary folder. They outlast a restart, and the server never waits for them to be read.

/** One line of JSON for each `NotedRequest`, and a later one for its `NotedReply`. */
export const RECORDING_FILE = "controls-recording.jsonl";
export const CLOCK_FILE = "controls-clock.json";
/** The data that the server had at its first start, if it had any. */
export const STARTING_DATA_FILE = "controls-start.rdb";
/** Tells the dump that holds that data from any that a test has saved since. */
export const DUMP_STAMP_FILE = "controls-dump-stamp";
