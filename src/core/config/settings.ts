// The directives that the core honours. A feature has a table like it. The tables are the source of the settings'
// types, defaults and parsers, and of the manual.
import { immutable, mutable, protectedRow, type ValuesOf } from "./directive.ts";
import { anyBytes, GB, integer, MB, memory, oneOf, path, UINT32_MAX, yesNo } from "./formats.ts";
import {
  addresses,
  directory,
  type OutputLimits,
  outputLimits,
  permissions,
  shutdownFlags,
  tickRate,
} from "./special-formats.ts";

const DEFAULT_OUTPUT_LIMITS: OutputLimits = {
  normal: { hardBytes: 0, softBytes: 0, softSeconds: 0 },
  slave: { hardBytes: 256 * MB, softBytes: 64 * MB, softSeconds: 60 },
  pubsub: { hardBytes: 32 * MB, softBytes: 8 * MB, softSeconds: 60 },
};

export const SETTINGS = {
  bind: mutable("bind", addresses, ["127.0.0.1", "-::1"], {
    summary: "Where to listen. `*` is every IPv4 address, `::*` every IPv6 one. A leading `-` makes one optional.",
  }),
  bindSourceAddr: mutable("bind-source-addr", anyBytes, "", {
    summary: "The numeric address from which to connect to a primary. If it cannot be bound, the system chooses one.",
  }),
  port: mutable("port", integer(0, 65535), 6379, {
    summary: "The TCP port. 0 turns TCP off.",
  }),
  unixsocket: immutable("unixsocket", path, "", {
    summary: "A Unix socket to listen on, besides TCP.",
  }),
  unixsocketperm: immutable("unixsocketperm", permissions, 0, {
    summary: "The mode of the `unixsocket` file. 0 leaves it to the umask.",
  }),
  tcpBacklog: immutable("tcp-backlog", integer(0), 511, {
    summary: "How many connections may wait to be accepted.",
  }),
  tcpKeepalive: mutable("tcp-keepalive", integer(0), 300, {
    summary: "Seconds of silence before the kernel probes a new client's connection. 0 turns probes off.",
  }),
  timeout: mutable("timeout", integer(0), 0, {
    summary: "Seconds after which an idle client is closed. 0 means never.",
  }),
  ioBackend: immutable("io-backend", oneOf("auto", "epoll", "kqueue", "select", "io_uring"), "auto", {
    summary: "How the loop waits for sockets. `auto` takes the best one available. Redis has no such directive.",
  }),

  protectedMode: mutable("protected-mode", yesNo, true, {
    summary: "While there is no password, turn away clients from other machines.",
  }),
  requirepass: mutable("requirepass", anyBytes, "", {
    isAlwaysApplied: true,
    summary: "The password of the default user, which clients give with AUTH or HELLO.",
  }),
  enableProtectedConfigs: immutable("enable-protected-configs", oneOf("no", "yes", "local"), "no", {
    summary: "Which clients may change protected directives: none, all, or those on this machine.",
  }),

  databases: immutable("databases", integer(1, 65536), 16, {
    summary: "How many databases SELECT can choose from.",
  }),
  maxclients: mutable("maxclients", integer(1, UINT32_MAX), 10_000, {
    summary: "How many clients may be connected at once.",
  }),
  protoMaxBulkLen: mutable("proto-max-bulk-len", memory(MB), 512 * MB, {
    summary: "The longest argument of a request, and the longest string value.",
  }),
  clientQueryBufferLimit: mutable("client-query-buffer-limit", memory(MB), GB, {
    summary: "A client with more unprocessed input than this is closed.",
  }),
  clientOutputBufferLimit: mutable("client-output-buffer-limit", outputLimits, DEFAULT_OUTPUT_LIMITS, {
    summary:
      "A client is closed when its unsent replies pass the hard size, or stay above the soft size for the given seconds.",
  }),

  shutdownTimeout: mutable("shutdown-timeout", integer(0), 10, {
    summary: "How many seconds a shutdown waits for replicas to catch up, while writes are refused.",
  }),
  shutdownOnSigterm: mutable("shutdown-on-sigterm", shutdownFlags, "default", {
    summary: "How SIGTERM shuts the server down.",
  }),
  shutdownOnSigint: mutable("shutdown-on-sigint", shutdownFlags, "default", {
    summary: "How SIGINT shuts the server down.",
  }),

  hz: mutable("hz", tickRate, 10, {
    summary: "How many times a second `serverCron` runs.",
  }),
  activerehashing: mutable("activerehashing", yesNo, true, {
    summary: "Let `serverCron` help a hash table through a resize.",
  }),
  lazyfreeLazyUserFlush: mutable("lazyfree-lazy-user-flush", yesNo, false, {
    summary: "Make ASYNC the default of FLUSHDB and FLUSHALL.",
  }),

  loglevel: mutable("loglevel", oneOf("debug", "verbose", "notice", "warning", "nothing"), "notice", {
    summary: "The least important kind of message that is logged.",
  }),
  logfile: immutable("logfile", path, "", {
    summary: "The file to append the log to. Empty means standard output.",
  }),
  trace: immutable("trace", yesNo, false, {
    summary: "Narrate each turn of the loop on standard output. On the command line, `--trace` is enough.",
  }),
  traceWeb: immutable("trace-web", yesNo, false, {
    summary:
      "Serve a page that shows the running loop, and print its URL. On the command line, `--trace-web` is enough.",
  }),
  traceFile: immutable("trace-file", path, "", {
    summary:
      "Write a trace of each turn to this file: that page if its name ends in `.html`, or else Chrome trace events.",
  }),
  traceFileMaxSize: immutable("trace-file-max-size", memory(4096), 64 * MB, {
    summary: "The size at which `trace-file` ends.",
  }),
  dir: protectedRow("dir", directory, ".", {
    summary: "The working directory, from which other relative paths start.",
  }),
};

/** `requirepass` and `bind` hold byte strings. Paths are ordinary text, and empty when unset. */
export type Settings = ValuesOf<typeof SETTINGS>;
