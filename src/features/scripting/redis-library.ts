// The table `redis`.
import type { ScriptClient } from "../../common/calling/script-client.ts";
import { EVERYWHERE } from "../../common/record-targets.ts";
import type { Host } from "../../core/api/contract.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { bytesToText } from "../../core/config/byte-strings.ts";
import { REDIS_VERSION } from "../../core/version.ts";
import { pushError, pushReply, wrapIn } from "./conversions.ts";
import { type HostFunction, type Library, type Lua, NUMBER, STRING } from "./lua/lua.ts";
import { sha1hex } from "./script.ts";

const LOG_LEVELS = ["debug", "verbose", "notice", "warning"] as const;
const MAX_LOGGED_BYTES = 1024;

const NO_ARGUMENTS = err("Please specify at least one argument for this redis lib call");
const BAD_ARGUMENT = err("Lua redis lib command arguments must be strings or integers");

export function redisLibrary(lua: Lua, client: ScriptClient, log: Host["log"]): Library {
  return {
    call: () => call(lua, client) ? 1 : lua.raise(),
    pcall: () => {
      call(lua, client);
      return 1;
    },
    error_reply: replyMaker(lua, (text) => pushError(lua, withCode(text.replace(/^-/, "")))),
    status_reply: replyMaker(lua, () => wrapIn(lua, "ok")),
    sha1hex: () => {
      if (lua.top !== 1) raise(lua, "wrong number of arguments");
      lua.pushText(sha1hex(lua.text(1)));
      return 1;
    },
    setresp: () => {
      if (lua.top !== 1) raise(lua, "redis.setresp() requires one argument.");
      const version = Math.trunc(lua.number(1));
      client.protocol = version === 2 || version === 3 ? version : raise(lua, "RESP version must be 2 or 3.");
      return 0;
    },
    ...basicLibrary(lua, log),
    // What `debug` and `breakpoint` do in Redis while no debugger is attached.
    debug: () => 0,
    breakpoint: () => {
      lua.pushBoolean(false);
      return 1;
    },
    acl_check_cmd: () => checkPermission(lua, client),
    // A script's effects are always what is recorded, and never its source.
    replicate_commands: () => {
      lua.pushBoolean(true);
      return 1;
    },
    set_repl: () => setReplication(lua, client),
    REPL_NONE: 0,
    REPL_AOF: 1,
    REPL_SLAVE: 2,
    REPL_REPLICA: 2,
    REPL_ALL: EVERYWHERE,
  };
}

/** The part of the `redis` library that touches no data. */
export function basicLibrary(lua: Lua, log: Host["log"]): Library {
  return {
    log: () => writeLog(lua, log),
    ...Object.fromEntries(LOG_LEVELS.map((level, rank) => [`LOG_${level.toUpperCase()}`, rank])),
    REDIS_VERSION,
    REDIS_VERSION_NUM: REDIS_VERSION.split(".").reduce((number, part) => 256 * number + Number(part), 0),
  };
}

/** Pushes the reply, and says whether it is not an error. */
function call(lua: Lua, client: ScriptClient): boolean {
  try {
    buildRequest(lua, client);
    return pushReply(lua, client.call()) !== "error";
  } catch (error) {
    return pushRefusal(lua, error);
  }
}

function checkPermission(lua: Lua, client: ScriptClient): number {
  let isPermitted: boolean | undefined;
  try {
    buildRequest(lua, client);
    isPermitted = client.isPermitted;
  } catch (error) {
    pushRefusal(lua, error);
    lua.raise();
  }
  lua.pushBoolean(isPermitted ?? raise(lua, "Invalid command passed to redis.acl_check_cmd()"));
  return 1;
}

function pushRefusal(lua: Lua, error: unknown): false {
  if (!(error instanceof CommandError)) throw error;
  pushError(lua, error.message);
  return false;
}

const word = new Slice();

/** Pops all the arguments. The request points into Lua's strings, which stay until the reply is pushed. */
function buildRequest(lua: Lua, { request }: ScriptClient): void {
  const count = lua.top;
  if (count === 0) throw NO_ARGUMENTS;
  request.clear();
  for (let index = 1; index <= count; index++) {
    if (lua.readString(index, word)) request.addBorrowed(word);
    else if (lua.type(index) === NUMBER) request.addNumber(lua.number(index));
    else throw BAD_ARGUMENT;
  }
  lua.top = 0;
}

export function raise(lua: Lua, message: string): never {
  pushError(lua, `ERR ${message}`);
  return lua.raise();
}

/** The first of several words counts as the code. */
function withCode(message: string): string {
  const space = message.indexOf(" ");
  const code = space < 0 ? "ERR" : message.slice(0, space);
  return `${code} ${message.slice(space + 1).replace(/^[\r\n]+|[\r\n]+$/g, "")}`;
}

function replyMaker(lua: Lua, make: (text: string) => void): HostFunction {
  return () => {
    if (lua.top === 1 && lua.type(1) === STRING) make(lua.text(1));
    else pushError(lua, "ERR wrong number or type of arguments");
    return 1;
  };
}

function writeLog(lua: Lua, log: Host["log"]): number {
  const count = lua.top;
  if (count < 2) raise(lua, "redis.log() requires two arguments or more.");
  if (!lua.isNumeric(1)) raise(lua, "First argument must be a number (log level).");
  const level = LOG_LEVELS[Math.trunc(lua.number(1))] ?? raise(lua, "Invalid debug level.");
  let line = "";
  for (let index = 2; index <= count && line.length < MAX_LOGGED_BYTES; index++) {
    if (lua.isText(index)) line += `${index === 2 ? "" : " "}${lua.text(index)}`;
  }
  log[level](bytesToText(line.slice(0, MAX_LOGGED_BYTES)));
  return 0;
}

function setReplication(lua: Lua, client: ScriptClient): number {
  if (lua.top !== 1) raise(lua, "redis.set_repl() requires one argument.");
  const targets = lua.number(1) | 0;
  if ((targets & ~EVERYWHERE) !== 0) {
    raise(lua, "Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.");
  }
  client.recordIn(targets);
  return 0;
}
