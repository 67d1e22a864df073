// `cjson.encode`. Bytes above 127 pass as they are.
import { BOOLEAN, LIGHT_USERDATA, type Lua, NIL, NUMBER, STRING, TABLE } from "../lua/lua.ts";
import { TextBuilder } from "../lua/text-builder.ts";
import { isMarkedAsArray } from "./json-array-mark.ts";
import type { JsonSettings } from "./json-settings.ts";
import { shapeOf } from "./table-shape.ts";

const NEEDS_ESCAPE = /[^ -~\x80-\xff]|["\\/]/g;
/** Escaping can make a text six times as long. */
const ESCAPED_AT_ONCE = 64 * 1024;

function escape(char: string): string {
  if (char === "/") return "\\/";
  return char === "\x7f" ? "\\u007f" : JSON.stringify(char).slice(1, -1);
}

export class JsonEncoder {
  readonly #lua: Lua;
  readonly #settings: JsonSettings;
  readonly #output: TextBuilder;

  constructor(lua: Lua, settings: JsonSettings) {
    this.#lua = lua;
    this.#settings = settings;
    this.#output = new TextBuilder(lua);
  }

  /** Returns the JSON of the value on top of Lua's stack. */
  encode(): string {
    this.#value(0);
    return this.#output.text;
  }

  #value(depth: number): void {
    const lua = this.#lua;
    const type = lua.type(-1);
    if (type === STRING) this.#string(lua.text(-1));
    else if (type === NUMBER) this.#output.add(this.#numberText(-1));
    else if (type === BOOLEAN) this.#output.add(String(lua.boolean(-1)));
    else if (type === NIL || type === LIGHT_USERDATA) this.#output.add("null");
    else if (type === TABLE) this.#table(depth + 1);
    else this.#refuse(-1, "type not supported");
  }

  #string(text: string): void {
    this.#output.add('"');
    for (let start = 0; start < text.length; start += ESCAPED_AT_ONCE) {
      this.#output.add(text.slice(start, start + ESCAPED_AT_ONCE).replace(NEEDS_ESCAPE, escape));
    }
    this.#output.add('"');
  }

  #numberText(index: number): string {
    const lua = this.#lua;
    const { encodeInvalidNumbers, precision } = this.#settings;
    const value = lua.number(index);
    if (Number.isInteger(value) && Math.abs(value) < 10 ** precision && !Object.is(value, -0)) return String(value);
    if (!Number.isFinite(value) && encodeInvalidNumbers === "off") this.#refuse(index, "must not be NaN or Inf");
    if (!Number.isFinite(value) && encodeInvalidNumbers === "null") return "null";
    if (Number.isNaN(value)) return "nan";
    return this.#format(`%.${precision}g`, value);
  }

  /** Calls `template:format(value)`, since JS rounds halves otherwise than C. */
  #format(template: string, value: number): string {
    const lua = this.#lua;
    lua.pushText(template);
    lua.pushMetatable(-1);
    lua.getField(-1, "__index");
    lua.getField(-1, "format");
    lua.pushCopy(-4);
    lua.pushNumber(value);
    lua.call(2, 1);
    const text = lua.text(-1);
    lua.pop(4);
    return text;
  }

  #table(depth: number): void {
    const lua = this.#lua;
    const { encodeMaxDepth, sparseRatio, sparseSafe, convertSparse } = this.#settings;
    if (depth > encodeMaxDepth || !lua.reserve(10)) lua.fail(`Cannot serialise, excessive nesting (${depth})`);
    if (isMarkedAsArray(lua)) return this.#array(lua.length(-1), depth);
    const { keys, highest } = shapeOf(lua);
    // In Redis an index is a C `int`, so a larger key, such as a time in milliseconds, makes an object.
    if (keys === 0 || highest >= 2 ** 31) return this.#object(depth);
    if (sparseRatio === 0 || highest <= Math.max(keys * sparseRatio, sparseSafe)) return this.#array(highest, depth);
    if (convertSparse === "off") this.#refuse(-1, "excessively sparse array");
    this.#object(depth);
  }

  #array(length: number, depth: number): void {
    this.#output.add("[");
    for (let position = 1; position <= length; position++) {
      if (position > 1) this.#output.add(",");
      this.#lua.getElement(-1, position);
      this.#value(depth);
      this.#lua.pop();
    }
    this.#output.add("]");
  }

  #object(depth: number): void {
    const lua = this.#lua;
    let separator = "";
    this.#output.add("{");
    for (lua.pushNil(); lua.next(-2); lua.pop()) {
      if (!lua.isText(-2)) this.#refuse(-2, "table key must be a number or string");
      this.#output.add(separator);
      this.#string(lua.type(-2) === STRING ? lua.text(-2) : this.#numberText(-2));
      this.#output.add(":");
      this.#value(depth);
      separator = ",";
    }
    this.#output.add("}");
  }

  #refuse(index: number, reason: string): never {
    return this.#lua.fail(`Cannot serialise ${this.#lua.typeName(index)}: ${reason}`);
  }
}
