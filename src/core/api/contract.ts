// The contract between the server and its features: how a command is declared, and what it can see and do.
// These types refer to each other, so they share one file.
import type { AeEventLoop } from "../../ae/event-loop.ts";
import type { Heap } from "../bytes/heap.ts";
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
import type { Journal } from "./journal.ts";
import type { KeyRange, KeySearch, WordRange } from "./key-ranges.ts";
import type { Route } from "./routes.ts";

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
  /** The command's time does not grow with the data already stored. Default: it is `fast`, and needs a login. */
  readonly isBrief?: boolean;
  /** MONITOR shows it before it runs, and so before the commands that it calls. */
  readonly isShownFirst?: boolean;
  /** Whether an argument is a password, which MONITOR and SLOWLOG must not show. */
  readonly isSecret?: (args: Arguments, index: number) => boolean;
  /** Whether this request may run in the middle of a long script. Default: whether it has the flag `allow_busy`. */
  readonly mayRunWhileBusy?: (args: Arguments) => boolean;
  /** Whether this request could add to the replicas' stream. Default: whether it has the flag `write`. */
  readonly mayWrite?: (session: Session, args: Arguments) => boolean;
  /** The flags that a request brings with it, as a script does in its first line. */
  readonly flagsOf?: (session: Session, args: Arguments) => readonly string[] | undefined;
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
  /** Its commands on one key are brief for as long as that key's value lies in its entry. */
  readonly isBriefWhileSmall?: boolean;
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
  readonly run: Run;
  /** For a request with an unknown option. Without an extension it throws a syntax error. */
  readonly runExtension: Run;
  readonly arity: number;
  /** For `RequestKeys`, which finds the keys of a request. */
  readonly keys: readonly KeyRange[];
  readonly keySearch: KeySearch | undefined;
  readonly members: WordRange | undefined;
  readonly needsAuth: boolean;
  readonly isBrief: boolean;
  /** It is brief only until it meets a large value. */
  readonly growsWithValue: boolean;
  readonly isWrite: boolean;
  readonly isBarredFromMulti: boolean;
  readonly isBarredFromScripts: boolean;
  readonly subcommands: readonly Command[];
  stats: CommandStats;
  /** For admission.ts: the checks that concern it. */
  checks: number;
  /** By name, so the flags that each request needs have fields above. */
  has(flag: Flag): boolean;
  accepts(wordCount: number): boolean;
  mayWrite(session: Session, args: Arguments): boolean;
  /** What clients must call it: its name, or another that it was given. Empty if it is switched off. */
  readonly publicName: string;
  /** It matches nothing for a container, or a name that is not 3 to 16 letters. Then use `Commands.find`. */
  readonly shortName: ShortWord;
}

export interface Commands {
  /** Without the subcommands. */
  readonly commands: readonly Command[];
  /** Stands for a request that names no command. It accepts no request. */
  readonly stranger: Command;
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
  /** It has authenticated, or need not. */
  readonly isLoggedIn: boolean;
  /** Whose permissions it has. */
  userName: string;
  /** How many of the coming replies to drop, starting with the current command's. */
  mutedReplies: number;
  /** It is in the middle of a transaction, where no command may wait. */
  isAtomic: boolean;
  /** A check has answered `POSTPONED` to its next request. */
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
  /** A check for this connection's own requests. It may also reply, and answer `TAKEN`. */
  verdict?(session: Session, command: Command): Verdict;
  /** Whether `verdict` would keep this command for later. */
  queues?(command: Command): boolean;
  /** Hears that a request was turned down without running. It may return another error to reply with. */
  refused?(session: Session, command: Command, error: CommandError): CommandError | undefined;
  end(): void;
}

// The server

/** Hears of a command that has just run. `context` still has its arguments. */
export type CommandObserver = (context: Context, command: Command) => void;
export type SlowCommandObserver = (context: Context, command: Command, milliseconds: number) => void;

/** Undefined lets a command pass. An error refuses it, and `POSTPONED` makes a client's own request wait. */
export type Verdict = CommandError | undefined;

/** A reason to refuse commands, or to make them wait. */
export interface Check {
  /** One of `Stage`, which decides its turn and its routes. */
  readonly stage: number;
  /** It is not asked about other commands, which then pay nothing for it. The answer must never change. Default: all. */
  concerns?(command: Command): boolean;
  verdict(session: Session, command: Command, args: Arguments, route: Route): Verdict;
}

/** A client with no connection. It never blocks. */
export interface Proxy {
  /** Its database and its protocol may be set here. */
  readonly session: Session;
  /** Runs a command whose arity is right, which has been admitted or is replayed. The reply's bytes are valid until the next call. */
  request(command: Command, args: Arguments): Slice;
  /** Frees the last reply, if it is long. */
  release(): void;
}

/** Calls commands, and lets a feature observe or refuse them. */
export interface Calls {
  /** The client whose request is running. A proxy's command runs within that request, if there is one. */
  readonly running: Session | undefined;
  /** Long work has been interrupted, to give the clients a turn. */
  readonly isInterrupted: boolean;
  /** How many commands have run since CONFIG RESETSTAT. */
  readonly count: number;
  /** Switches a check on or off. */
  check(check: Check, isOn: boolean): void;
  /** The one way to ask whether a command may run. Every route but a replay must. */
  admit(session: Session, command: Command, args: Arguments, route: Route): Verdict;
  /** Admits a command, runs it, and writes its reply or the refusal. */
  call(session: Session, command: Command, args: Arguments, route: Route): void;
  observe(observer: CommandObserver, isOn: boolean): void;
  /** Tells `observer` of each command that takes so many microseconds or more. A negative number means of none. */
  watchSlow(microseconds: number, observer: SlowCommandObserver): void;
  /** MONITOR shows `name` in place of its address. */
  createProxy(name: string, options?: { isReplay: boolean }): Proxy;
  /** Runs `work` with no command of the session allowed to wait, and records its writes as one transaction. */
  atomically(session: Session, work: () => void): void;
  /**
   * For long work: gives the clients a turn, in which `check` stands in for those about the server's state. `busy` is
   * the client that the work is for. False means that the server is stopping, and the work should give up.
   */
  serveMeanwhile(check: Check, busy?: Session): boolean;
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

/** One more port to listen on. */
export interface Port {
  readonly directive: Directive<number>;
  /** Sees each connection before a byte of it is read or written. */
  prepare?(fd: number): void;
  /** For another protocol than RESP: gives a new client its translator. */
  welcome?(session: Session): Translator;
  /** The bytes that tell a client in that protocol why it is turned away. */
  refusal?(message: string): string;
}

/** Stands between a connection in another protocol and the server, which sees a client like any other. */
export interface Translator {
  /** What is sent, in place of the session's `output`. */
  readonly wire: OutputBuffer;
  /** Takes the peer's bytes, which may be none. Returns requests in RESP, which are copied if they must wait. */
  toRequests(bytes: Slice): Slice;
  /** Empties `output` into `wire`, once the writes are durable. True means that it has more requests to give. */
  toWire(isLast: boolean): boolean;
  end(): void;
}

/** Who may log in. */
export interface Accounts {
  /** Whether a client that has not logged in is the default user all the same. */
  readonly isOpen: boolean;
  has(userName: string): boolean;
  needsNoPassword(userName: string): boolean;
  /** Says whether the password is right. Its time must tell nothing of the real one. `via` is for ACL LOG. */
  verify(session: Session, userName: string, password: Slice, via: string): boolean;
  /** For a command that finds keys by a pattern. */
  mayReadAnyKey(session: Session, args: Arguments): boolean;
  /** For a command that reaches every key with a prefix. */
  mayUseKeysUnder(session: Session, args: Arguments, prefix: string, use: "read" | "write"): boolean;
}

/** Takes what a trace should tell. No text may hold anything that a client wrote. */
export interface Tracer {
  /** `text` follows a handler's name, as in "syncs the file". `file` is the source file that does it. */
  note(text: string, file: string, sentence?: string): void;
  /** Only its code is shown. */
  noteError(message: string): void;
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
  /** Undefined unless the server is traced. */
  readonly trace: Tracer | undefined;
  /** A service may wrap these at any time, so do not keep them. */
  sockets: Sockets;
  readonly clock: Clock;
  readonly log: Record<"debug" | "verbose" | "notice" | "warning", (message: string) => void>;
  readonly scratch: Scratch;
  /** Where clients' buffers come from. They come and go quickly, so they are kept apart from the keys. */
  readonly buffers: Heap;
  /** For a service's constructor. */
  addPort(port: Port): void;
  /** Closes the listeners, or opens them again. Throws one line if it cannot. */
  setListening(isOn: boolean): void;
  /** All of them, in the order of their features. */
  readonly services: readonly object[];
  /** The server's one instance of a service. Throws if no feature lists it, or in a constructor if it comes later. */
  service<Instance extends object>(type: ServiceClass<Instance>): Instance;
}
