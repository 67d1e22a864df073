// Between Lua's values and replies, by Redis's rules.
import type { ReplyKind, ReplyReader } from "../../common/calling/reply-reader.ts";
import { nameIn } from "../../common/names.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Reply } from "../../core/resp/reply.ts";
import { shapeOf } from "./libraries/table-shape.ts";
import { BOOLEAN, type Lua, NIL, NUMBER, STRING, TABLE } from "./lua/lua.ts";
import { toInt64 } from "./lua/numbers.ts";

/** Marks an error that a command has replied with, and that the statistics have therefore counted. */
export const COUNTED = "ignore_error_stats_update";

const MAX_REPLY_DEPTH = 1000;
/** A small table can hold itself, or one large string, many times over. */
const MAX_REPLY_BYTES = 512 * 1024 * 1024;
const BYTES_PER_ELEMENT = 32;

/** Pushes a table with one field, whose value is popped from the stack. */
export function wrapIn(lua: Lua, field: string): void {
  lua.pushTable(0, 1);
  lua.insert(-2);
  lua.setField(-2, field);
}

export function pushError(lua: Lua, message: string): void {
  lua.pushText(message);
  wrapIn(lua, "err");
}

/** Pushes the reader's next element, and says what it was. */
export function pushReply(lua: Lua, reader: ReplyReader): ReplyKind {
  const kind = reader.next();
  if (kind === "bulk") lua.pushSlice(reader.bytes);
  else if (kind === "integer") lua.pushNumber(Number(reader.integer));
  else if (kind === "missing") lua.pushBoolean(false);
  else if (kind === "null") lua.pushNil();
  else pushAsTable(lua, reader, kind);
  return kind;
}

function pushAsTable(lua: Lua, reader: ReplyReader, kind: ReplyKind): void {
  const { bytes, count } = reader;
  if (!lua.reserve(4)) lua.fail("stack overflow");
  if (kind === "array") {
    lua.pushTable(count);
    for (let position = 1; position <= count; position++) {
      pushReply(lua, reader);
      lua.setElement(-2, position);
    }
  } else if (kind === "map" || kind === "set") {
    lua.pushTable();
    for (let i = 0; i < count; i++) {
      pushReply(lua, reader);
      if (kind === "map") pushReply(lua, reader);
      else lua.pushBoolean(true);
      lua.set(-3);
    }
    wrapIn(lua, kind);
  } else if (kind === "double") {
    lua.pushNumber(reader.double);
    wrapIn(lua, "double");
  } else if (kind === "verbatim") {
    lua.pushTable();
    lua.setFields({ string: bytes.text().slice("txt:".length), format: bytes.text("txt".length) });
    wrapIn(lua, "verbatim_string");
  } else {
    lua.pushSlice(bytes);
    wrapIn(lua, kind === "status" ? "ok" : "err");
    if (kind === "status") return;
    lua.pushBoolean(true);
    lua.setField(-2, COUNTED);
  }
}

/** Cuts a text at its first NUL, where Redis passes the text on as a C string. */
function untilNul(text: string): string {
  return text.includes("\0") ? text.slice(0, text.indexOf("\0")) : text;
}

function oneLine(text: string): string {
  return text.includes("\r") || text.includes("\n") ? text.replace(/[\r\n]/g, " ") : text;
}

/** A field of the table on top of Lua's stack, if its value is a string. */
export function textField(lua: Lua, name: string): string | undefined {
  const text = lua.getField(-1, name) === STRING ? lua.text(-1) : undefined;
  lua.pop();
  return text;
}

/** Answers with an error that the table on top stands for. */
export function replyWithError(lua: Lua, reply: Reply, message: string): void {
  const line = untilNul(message).replace(/[\r\n]+$/, "");
  lua.getField(-1, COUNTED);
  if (!lua.boolean(-1)) throw new CommandError(line);
  lua.pop();
  reply.error(line);
}

/** Turns what a script has returned into its reply. */
export class ResultWriter {
  readonly #lua: Lua;
  #reply!: Reply;
  /** Whether the script has chosen RESP3, which has booleans. */
  #keepsBooleans: boolean = false;
  readonly #string: Slice = new Slice();
  #bytes: number = 0;

  constructor(lua: Lua) {
    this.#lua = lua;
  }

  /** Writes the script's result, which is on top. */
  write(reply: Reply, keepsBooleans: boolean): void {
    this.#reply = reply;
    this.#keepsBooleans = keepsBooleans;
    this.#bytes = 0;
    this.#pop(0);
  }

  /** Writes the value on top, and pops it. */
  #pop(depth: number): void {
    const lua = this.#lua;
    const reply = this.#reply;
    const type = lua.type(-1);
    this.#charge(BYTES_PER_ELEMENT);
    if (type === STRING) reply.bulk(this.#bytesOnTop());
    else if (type === NUMBER) {
      const value = Math.trunc(lua.number(-1));
      reply.integer(Number.isSafeInteger(value) ? value : toInt64(value));
    } else if (type === TABLE) this.#table(depth);
    else if (type === BOOLEAN && this.#keepsBooleans) reply.boolean(lua.boolean(-1));
    else if (type === BOOLEAN && lua.boolean(-1)) reply.integer(1);
    else reply.null();
    lua.pop();
  }

  #bytesOnTop(): Slice {
    this.#lua.readString(-1, this.#string);
    this.#charge(this.#string.length);
    return this.#string;
  }

  #table(depth: number): void {
    const lua = this.#lua;
    if (depth === MAX_REPLY_DEPTH || !lua.reserve(5)) return this.#reply.error("ERR reached lua stack limit");
    if (lua.mayHaveFields(-1) && this.#special(depth)) return;
    let length = 0;
    for (; lua.getElement(-1, length + 1) !== NIL; length++) lua.pop();
    lua.pop();
    this.#reply.array(length);
    for (let position = 1; position <= length; position++) {
      lua.getElement(-1, position);
      this.#pop(depth + 1);
    }
  }

  /** Says whether the table had a field that makes it something else than an array. */
  #special(depth: number): boolean {
    return this.#line(depth) || this.#scalar() || this.#collection("map", depth) || this.#collection("set", depth);
  }

  /** Says whether the table was an error or a status. */
  #line(depth: number): boolean {
    const error = this.#textField("err");
    const status = error === undefined ? this.#textField("ok") : undefined;
    if (status !== undefined) this.#reply.status(oneLine(untilNul(status)));
    else if (error === undefined) return false;
    else if (depth === 0) replyWithError(this.#lua, this.#reply, error);
    else this.#reply.error(untilNul(error));
    return true;
  }

  /** Says whether the table stood for one of RESP3's scalars. */
  #scalar(): boolean {
    const lua = this.#lua;
    const double = lua.getField(-1, "double") === NUMBER ? lua.number(-1) : undefined;
    lua.pop();
    const digits = double === undefined ? this.#textField("big_number") : undefined;
    if (double !== undefined) this.#reply.double(double);
    else if (digits !== undefined) this.#reply.bigNumber(oneLine(digits));
    else return this.#verbatim();
    return true;
  }

  #verbatim(): boolean {
    const isTable = this.#lua.getField(-1, "verbatim_string") === TABLE;
    const format = isTable ? this.#textField("format") : undefined;
    const text = isTable ? this.#textField("string") : undefined;
    this.#lua.pop();
    if (format === undefined || text === undefined) return false;
    this.#reply.verbatim(text, untilNul(format).padEnd(3).slice(0, 3));
    return true;
  }

  /** Says whether the table stood for a map, or a set. */
  #collection(kind: "map" | "set", depth: number): boolean {
    const isTable = this.#lua.getField(-1, kind) === TABLE;
    if (isTable) this.#members(kind, depth + 1);
    this.#lua.pop();
    return isTable;
  }

  #members(kind: "map" | "set", depth: number): void {
    const lua = this.#lua;
    this.#reply[kind](shapeOf(lua).keys);
    for (lua.pushNil(); lua.next(-2);) {
      lua.pushCopy(-2);
      this.#pop(depth);
      if (kind === "map") this.#pop(depth);
      else lua.pop();
    }
  }

  #textField(name: string): string | undefined {
    const text = this.#lua.getField(-1, name) === STRING ? nameIn(this.#bytesOnTop()) : undefined;
    this.#lua.pop();
    return text;
  }

  #charge(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes > MAX_REPLY_BYTES) throw err(`The script's reply exceeds ${MAX_REPLY_BYTES / 2 ** 20} MiB`);
  }
}
