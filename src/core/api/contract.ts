// The contract between the server and its features: how a command is declared, and what it can see and do.
// These types refer to each other, so they share one file.
import type { AeEventLoop } from "../../ae/event-loop.ts";
import type { Heap } from "../bytes/heap.ts";
import type { Int64 } from "../bytes/int64.ts";
import type { Scratch } from "../bytes/scratch.ts";
import type { ShortWord } from "../bytes/short-word.ts";
import type { Slice } from "../bytes/slice.ts";
import type { Config } from "../config/config.ts";
import type { Directive } from "../config/directive.ts";
import type { OutputBuffer } from "../net/output-buffer.ts";
import type { Sockets } from "../net/sockets.ts";
import type { Arguments } from "../resp/arguments.ts";
import type { Reply } from "../resp/reply.ts";
import type { Database } from "../store/database.ts";
import type { Storage } from "../store/storage.ts";
import type { Clock } from "./clock.ts";
import type { DataTypes } from "./data-type.ts";
import type { CommandError } from "./errors.ts";
import type { KeyRange, KeySearch, WordRange } from "./key-ranges.ts";

// Commands

/** Redis's flags, as COMMAND reports them. */
export type Flag =
  | "write"
  | "readonly"
  | "denyoom"
  | "admin"
  | "noscript"
  | "loading"
  | "stale"
  | "fast"
  | "no_auth"
  | "no_multi"
  | "skip_slowlog"
  | "pubsub"
  | "blocking"
  | "movablekeys"
  | "allow_busy";

export interface Declaration {
  /** The name and the arguments, as the manual shows them: `GETRANGE key start end`. */
  readonly syntax: string;
  readonly summary: string;
  /** The number of words, the name included. Negative means at least so many. */
  readonly arity: number;
  readonly flags: readonly Flag[];
  readonly keys?: readonly KeyRange[];
  readonly keySearch?: KeySearch;
  /** What it looks up within the key that follows its name. Only a hint, for fetching those ahead. */
  readonly members?: WordRange;
  /** ACL categories beyond those that follow from the flags and the family. */
  readonly categories?: readonly string[];
  /** The command's time does not grow with the data already stored. Default: whether it has the flag `fast`. */
  readonly isBrief?: boolean;
  /** MONITOR shows it before it runs, and so before the commands that it calls. */
  readonly isShownFirst?: boolean;
  /** Whether an argument is a password, which MONITOR and SLOWLOG must not show. */
  readonly isSecret?: (args: Arguments, index: number) => boolean;
  /** Whether this request may run in the middle of a long script. Default: whether it has the flag `allow_busy`. */
  readonly mayRunWhileBusy?: (args: Arguments) => boolean;
  /** Whether this request could add to the replicas' stream. Default: whether it has the flag `write`. */
  readonly mayWrite?: (session: Session, args: Arguments) => boolean;
  /** It adds options to an earlier command of this name, which hands over a request that has one it does not know. */
  readonly isExtension?: boolean;
  readonly subcommands?: readonly Definition[];
}

/** Writes exactly one reply, or throws a `CommandError` before it has changed anything. */
export type Run = (context: Context) => void;

export interface Definition extends Declaration {
  readonly run: Run;
}

export interface Family {
  /** The heading in the manual. */
  readonly title: string;
  /** Redis's name for the group, in COMMAND DOCS. */
  readonly group: string;
  readonly category?: string;
  readonly commands: readonly Definition[];
}

export interface CommandStats {
  calls: number;
  milliseconds: number;
  /** Refused before it ran. */
  rejected: number;
  /** Ran, and replied with an error. */
  failed: number;
}

/** A declared command, as one server holds it. */
export interface Command {
  /** In lower case. A subcommand's is like `config|get`. */
  readonly name: string;
  readonly definition: Definition;
  readonly family: Family;
  /** A service's constructor may wrap it, for a mode of the whole server. */
  run: Run;
  /** For a request with an unknown option. Without an extension it throws a syntax error. */
  readonly runExtension: Run;
  readonly arity: number;
  readonly keys: readonly KeyRange[];
  readonly members: WordRange | undefined;
  readonly needsAuth: boolean;
  readonly isBrief: boolean;
  readonly isWrite: boolean;
  readonly subcommands: readonly Command[];
  stats: CommandStats;
  has(flag: Flag): boolean;
  accepts(wordCount: number): boolean;
  mayWrite(session: Session, args: Arguments): boolean;
  /** What clients must call it: its name, or another that it was given. Empty if it is switched off. */
  readonly publicName: string;
  /** It matches nothing for a container, or a name that is not 3 to 8 letters. Then use `Commands.find`. */
  readonly shortName: ShortWord;
  /** The keys of a request whose count of keys, if it has one, has been checked. */
  keysIn(args: Arguments): Slice[];
}

export interface Commands {
  /** Without the subcommands. */
  readonly commands: readonly Command[];
  /** With the subcommands. */
  all(): Command[];
  /** The command or subcommand that a request asks for. */
  find(args: Arguments): Command | undefined;
  /** Like `find`, by the names that the commands were declared with, and only then by their public ones. */
  findDeclared(args: Arguments): Command | undefined;
  /** For a service's constructor. An empty name switches the command off. */
  rename(command: Command, publicName: string): void;
  /** The error for a request that `find` does not know. */
  unknown(args: Arguments): CommandError;
}

// Clients

export interface Context {
  readonly args: Arguments;
  /** The client's selected database. */
  readonly db: Database;
  readonly reply: Reply;
  readonly client: Session;
  readonly server: Host;
}

/** A client's connection. Names are byte strings, and empty until they are set. */
export interface Session extends Context {
  readonly id: number;
  db: Database;
  name: string;
  libraryName: string;
  libraryVersion: string;
  authenticated: boolean;
  /** Whose permissions it has. */
  userName: string;
  /** How many of the coming replies to drop, starting with the current command's. */
  mutedReplies: number;
  /** It is in the middle of a transaction, where no command may wait. */
  isAtomic: boolean;
  /** Its next request has been looked at before, and had to wait. */
  readonly isPostponed: boolean;
  /** It runs writes again, from the append-only file or a primary. They passed the limits of their own server. */
  readonly isReplay: boolean;
  /** Whether it comes from this machine. */
  readonly isLocal: boolean;
  readonly kind: ClientKind;
  readonly modes: readonly Mode[];
  /** What `reply` writes to. */
  readonly output: OutputBuffer;
  readonly isClosed: boolean;
  /** When it connected, and when bytes last came from it or went to it, in Unix milliseconds. */
  createdAt: number;
  lastActiveAt: number;
  /** Where its last write ends in the replicas' stream. */
  readonly writtenUpTo: number;
  addressOf(end: "local" | "peer"): string;
  /** Its line in CLIENT LIST. */
  describe(): string;
  enter(mode: Mode): void;
  modeOf<Kind extends Mode>(type: new (...args: never[]) => Kind): Kind | undefined;
  /** Calls the mode's `end`. */
  leave(mode: Mode): void;
  leaveAllModes(): void;
  /** What the current command has written so far is sent even if the client has turned replies off. */
  keepReply(): void;
  /** Runs nothing more, and closes once its replies are sent. */
  closeAfterReply(): void;
}

/** Which limits hold for a client, and what CLIENT LIST and CLIENT KILL call it. */
export type ClientKind = "normal" | "pubsub" | "slave" | "master";

/** A state that a feature puts a connection in, such as monitoring. RESET and closing end every one. */
export interface Mode {
  /** Its letters in CLIENT LIST, and the counts that it sets there. */
  describe(): { readonly flags: string; readonly [count: string]: number | string };
  readonly kind?: ClientKind;
  /** The client waits for the server, so it is not idle however long it is silent. */
  readonly isWaiting?: boolean;
  /** The client's further requests wait until it leaves the mode. */
  readonly holdsRequests?: boolean;
  /** What counts against the client's output limit, if not all that is unsent. */
  readonly unsentBytes?: number;
  /** Gets the connection's bytes, which are then no requests. It narrows `input` to what it leaves for later. */
  read?(input: Slice): void;
  /** Sees each request before it runs. It may throw a `CommandError`, or reply and return true to say it is done. */
  intercept?(context: Context, command: Command): boolean;
  /** Whether `intercept` would keep this command for later. */
  queues?(command: Command): boolean;
  /** Hears that a request was turned down without running. It may return another error to reply with. */
  refused?(command: Command | undefined, error: CommandError): CommandError | undefined;
  end(): void;
}

// The server

/** Hears of a command that has just run. `context` still has its arguments. */
export type CommandObserver = (context: Context, command: Command) => void;
export type SlowCommandObserver = (context: Context, command: Command, milliseconds: number) => void;

/**
 * Says why a command may not run at present, if it may not. Inside EXEC or a script, `args` are not the session's.
 * To the session's own request it may answer `POSTPONED`.
 */
export type Guard = (session: Session, command: Command, args: Arguments) => CommandError | undefined;

/** Sees a request before any check, and may refuse or postpone it. */
export type Gate = (session: Session, command: Command | undefined) => CommandError | undefined;

/** A string is a byte string. */
export type JournalWord = Slice | string | Int64;

/** Records writes for the append-only file and the replicas. By default a command that changed a key goes as sent. */
export interface Journal {
  /** False while there is no append-only file and no replication stream. */
  readonly isOn: boolean;
  /** If it moves while a command runs, the command has recorded its own form, and must not be recorded as sent. */
  readonly recordCount: number;
  /** Where the last write ends in the replicas' stream; undefined while there is no such stream. */
  readonly replicaOffset: number | undefined;
  /** Where commands are recorded, as a sum: 1 is the append-only file, and 2 the replicas. Put it back after use. */
  targets: number;
  /** Call this from a write that a replay would not repeat exactly: it depends on the time, on chance or on rounding. */
  recordInstead(db: number, words: Arguments | readonly JournalWord[]): void;
  /** Records a change that the server makes of itself. It does not stand for the command that is running. */
  recordAside(db: number, words: readonly JournalWord[]): void;
  /** Passes a command that changes no key on to the replicas. */
  relay(db: number, args: Arguments): void;
  /** Records the keys' present values, for a command that a replay might not repeat, such as one that failed halfway. */
  recordKeys(db: Database, keys: readonly Slice[]): void;
  /** Records the writes of `work` as one transaction. */
  atomically(work: () => void): void;
}

/** A client with no connection. It never blocks. */
export interface Proxy {
  /** Its database and its protocol may be set here. */
  readonly session: Session;
  /** Runs a command whose arity is right, past every guard. The reply's bytes are valid until the next call. */
  request(command: Command, args: Arguments): Slice;
  /** Frees the last reply. */
  release(): void;
}

/** Calls commands, and lets a feature observe or refuse them. */
export interface Calls {
  /** The client whose request is running. A proxy's command runs within that request, if there is one. */
  readonly running: Session | undefined;
  /** How many commands have run since CONFIG RESETSTAT. */
  readonly count: number;
  readonly observers: Set<CommandObserver>;
  /** While there is none, it costs nothing. */
  gate: Gate | undefined;
  /** Tells `observer` of each command that takes so many microseconds or more. A negative number means of none. */
  watchSlow(microseconds: number, observer: SlowCommandObserver): void;
  /** Runs a command for a client, as if it had just sent it, and writes the reply or the error. */
  call(session: Session, command: Command, args: Arguments): void;
  /** MONITOR shows `name` in place of its address. */
  createProxy(name: string, options?: { isReplay: boolean }): Proxy;
  /** Runs `work` with no command of the session allowed to wait, and records its writes as one transaction. */
  atomically(session: Session, work: () => void): void;
  /** Switches a guard on or off. While none is on, they cost nothing. */
  guard(guard: Guard, isOn: boolean): void;
  /** The first refusal by a guard. */
  refusalOf(session: Session, command: Command, args: Arguments): CommandError | undefined;
  /**
   * For a command that takes long: gives the other clients a turn, in which every command without the flag `allow_busy`
   * gets `error`. False means that the server is stopping, and the command should give up.
   */
  serveWhileBusy(error: CommandError): boolean;
  /** The same for long work that is no request, where `guard` alone decides. `reader` is the client that it reads. */
  serveMeanwhile(guard: Guard, reader?: Session): boolean;
  /** Call this now and then from work that may keep the loop for long. It is cheap until a collection is due. */
  collectGarbage(): void;
  /** Runs `task` once the current request is over, transaction and all. */
  defer(task: () => void): void;
  /** Call this once, from a service's constructor. */
  setJournal(journal: Journal): void;
}

export interface Clients {
  /** In the order in which they connected. */
  list(): Session[];
  withId(id: number): Session | undefined;
  /** Sends a client something that it did not just ask for. If its command is running, `write` waits for the reply. */
  push(session: Session, write: (reply: Reply) => void): void;
  /** Lets `answer` finish a client's command that had to wait. */
  resume(session: Session, args: Arguments, answer: Run): void;
  /** Has a client's requests run again, after it has left a mode that held them. */
  wake(session: Session): void;
  /** Closes another client at once. */
  disconnect(session: Session): void;
  /** Makes a client of a connection that the server has made itself. Throws if the loop cannot watch it. */
  adopt(fd: number): Session;
  /** The handler of a client's readable socket. */
  readQueryFromClient(fd: number): void;
}

/** How this server presents itself to another that it connects to, where that is not by plain TCP. */
export interface Outbound {
  /** The port by which the other reaches this one in the same way, or 0. */
  readonly ownPort: number;
  /** Call it once `fd` is connected to `host`, before anything is sent. */
  prepare(fd: number, host: string): void;
}

/**
 * How a command came to be run: as a request, from a transaction's queue, or by a script or a module's command. A
 * `question` runs nothing, and so is not logged.
 */
export type Route = "request" | "exec" | "script" | "question";

/** Who may log in, and what they may then do. */
export interface Accounts {
  /** Whether a client that has not logged in is the default user all the same. */
  readonly isOpen: boolean;
  /** False while every user may do everything, so that nobody need ask. */
  readonly restricts: boolean;
  has(userName: string): boolean;
  /** Says whether the password is right. Its time must tell nothing of the real one. */
  verify(session: Session, userName: string, password: Slice): boolean;
  /** The error for a command that the session's user may not run. Every route to a command must ask. */
  denialOf(session: Session, command: Command, args: Arguments, route: Route): CommandError | undefined;
  /** For a command that finds keys by a pattern. */
  mayReadAnyKey(session: Session, args: Arguments): boolean;
}

/** The class of what a feature keeps for a whole server. */
export type ServiceClass<Instance extends object = object> = abstract new (server: Host) => Instance;

export interface Host {
  readonly config: Config;
  readonly commands: Commands;
  readonly calls: Calls;
  readonly clients: Clients;
  /** The core has one user and `requirepass`. A service may replace this, in its constructor. */
  accounts: Accounts;
  readonly databases: readonly Database[];
  readonly storage: Storage;
  readonly types: DataTypes;
  /** Undefined while nothing is recorded. */
  readonly journal: Journal | undefined;
  readonly loop: AeEventLoop;
  /** A service may wrap these at any time, so do not keep them. */
  sockets: Sockets;
  outbound: Outbound | undefined;
  readonly clock: Clock;
  readonly log: Record<"debug" | "verbose" | "notice" | "warning", (message: string) => void>;
  readonly scratch: Scratch;
  /** Where clients' buffers come from. They come and go quickly, so they are kept apart from the keys. */
  readonly buffers: Heap;
  /** For a service's constructor: listens on the port of that directive too. `prepare` sees each connection first. */
  addPort(directive: Directive<number>, prepare: (fd: number) => void): void;
  /** The server's one instance of a service. Throws if no feature lists it, or in a constructor if it comes later. */
  service<Instance extends object>(type: ServiceClass<Instance>): Instance;
}
