// Lua's stack, for TypeScript. Texts are byte strings, and tables are read and written raw, past any metatable.
import type { Slice } from "../../../core/bytes/slice.ts";
import type { CApi, Pointer, State } from "./c-api.ts";
import {
  SLOT_BYTES,
  SLOT_TYPE,
  STRING_BYTES,
  STRING_LENGTH,
  TABLE_LOG_SIZE,
  TABLE_NODES,
  THREAD_BASE,
  THREAD_TOP,
} from "./layout.ts";
import { type Machine, MAX_MEMORY_BYTES, outOfMemory } from "./machine.ts";

export const NONE = -1;
export const NIL = 0;
export const BOOLEAN = 1;
export const LIGHT_USERDATA = 2;
export const NUMBER = 3;
export const STRING = 4;
export const TABLE = 5;
export const FUNCTION = 6;
const TYPE_NAMES = ["nil", "boolean", "userdata", "number", "string", "table", "function", "userdata", "thread"];

export const GLOBALS = -10002;
const REGISTRY = -10000;
const MASK_COUNT = 8;
const GC_COUNT = 3;

const INSTRUCTIONS_PER_CHECK = 20_000;

/** Up to this length a loop beats a call into the runtime. */
const SHORT_BYTES = 96;
const MIN_SCRATCH_BYTES = 4096;

/** The size of a `lua_Debug`, and the offsets of two of its fields. */
const DEBUG_BYTES = 100;
const DEBUG_SOURCE = 16;
const DEBUG_CURRENT_LINE = 20;

/** A function that finds its arguments on the stack, pushes its results, and returns their number. */
export type HostFunction = () => number;
export type Library = Readonly<Record<string, HostFunction | string | number | null>>;

/** A value that is kept from the collector, and can be pushed again. */
export type Reference = number;

export class Lua {
  readonly machine: Machine;
  /** For work that runs no instructions, and so no hook. May throw a `Halt`. */
  readonly checkIn: () => void;
  readonly #api: CApi;
  /** The thread that is running. */
  #state: State;
  readonly #length: Pointer;
  readonly #debug: Pointer;
  #scratch: Pointer = 0;
  #scratchBytes: number = 0;
  /** The Lua strings of the field names that we use, so that each name is copied in and hashed once. */
  readonly #names: Map<string, Reference> = new Map();

  /** `checkIn` is called again and again while a script runs. */
  constructor(machine: Machine, checkIn: () => void) {
    this.checkIn = checkIn;
    this.machine = machine;
    this.#api = machine.api;
    this.#state = this.#api.luaL_newstate();
    this.#length = this.#api.malloc(4);
    this.#debug = this.#api.malloc(DEBUG_BYTES);
    const hook = machine.addressOf("hook", (state) => {
      this.#state = state;
      checkIn();
    });
    this.#api.lua_sethook(this.#state, hook, MASK_COUNT, INSTRUCTIONS_PER_CHECK);
  }

  get usedBytes(): number {
    return 1024 * this.#api.lua_gc(this.#state, GC_COUNT, 0);
  }

  get top(): number {
    return ((this.#topSlot - this.#baseSlot) / SLOT_BYTES) | 0;
  }

  set top(index: number) {
    if (index >= 0 && index <= this.top) this.#topSlot = this.#baseSlot + index * SLOT_BYTES;
    else this.#api.lua_settop(this.#state, index);
  }

  pop(count: number = 1): void {
    this.#topSlot -= count * SLOT_BYTES;
  }

  /** Makes room for so many more values, if the stack can grow that far. */
  reserve(slots: number): boolean {
    return this.#api.lua_checkstack(this.#state, slots) !== 0;
  }

  /** Moves the top value down to `index`. */
  insert(index: number): void {
    this.#api.lua_insert(this.#state, index);
  }

  /** Pops a value into `index`. */
  replace(index: number): void {
    this.#api.lua_replace(this.#state, index);
  }

  type(index: number): number {
    if (index <= REGISTRY) return this.#api.lua_type(this.#state, index);
    const slot = this.#slotAt(index);
    return slot < this.#topSlot ? this.#wordAt(slot + SLOT_TYPE) : NONE;
  }

  typeName(index: number): string {
    return TYPE_NAMES[this.type(index)] ?? "no value";
  }

  /** Whether the value is nil, or an argument that was not given. */
  isAbsent(index: number): boolean {
    return this.type(index) <= NIL;
  }

  /** Whether the value is a string or a number. */
  isText(index: number): boolean {
    const type = this.type(index);
    return type === STRING || type === NUMBER;
  }

  /** Whether the value is a number, or a string that reads as one. */
  isNumeric(index: number): boolean {
    return this.#api.lua_isnumber(this.#state, index) !== 0;
  }

  boolean(index: number): boolean {
    return this.#api.lua_toboolean(this.#state, index) !== 0;
  }

  number(index: number): number {
    if (this.type(index) === NUMBER) return this.machine.view.getFloat64(this.#slotAt(index), true);
    return this.#api.lua_tonumber(this.#state, index);
  }

  /** The table's address, which tells it from any other. */
  identity(index: number): Pointer {
    return this.#api.lua_topointer(this.#state, index);
  }

  /** Where a string's bytes are; `foundLength` then says how many. A number becomes a string, in its place. */
  findBytes(index: number): Pointer {
    if (this.type(index) !== STRING) return this.#api.lua_tolstring(this.#state, index, this.#length);
    const string = this.#wordAt(this.#slotAt(index));
    this.machine.view.setInt32(this.#length, this.#wordAt(string + STRING_LENGTH), true);
    return string + STRING_BYTES;
  }

  get foundLength(): number {
    return this.machine.view.getInt32(this.#length, true);
  }

  text(index: number): string {
    const start = this.findBytes(index);
    return this.machine.bytes.toString("latin1", start, start + this.foundLength);
  }

  /** Points `into` at a string, and says whether the value is one. It is valid until Lua next allocates. */
  readString(index: number, into: Slice): boolean {
    const slot = this.#slotAt(index);
    if (this.#wordAt(slot + SLOT_TYPE) !== STRING) return false;
    const string = this.#wordAt(slot);
    into.point(this.machine.native, string + STRING_BYTES, this.#wordAt(string + STRING_LENGTH));
    return true;
  }

  pushCopy(index: number): void {
    this.#api.lua_pushvalue(this.#state, index);
  }

  pushNil(): void {
    this.#api.lua_pushnil(this.#state);
  }

  /** Pushes `cjson.null`. */
  pushNull(): void {
    this.#api.lua_pushlightuserdata(this.#state, 0);
  }

  pushBoolean(value: boolean): void {
    this.#api.lua_pushboolean(this.#state, value ? 1 : 0);
  }

  pushNumber(value: number): void {
    const slot = this.#topSlot;
    this.machine.view.setFloat64(slot, value, true);
    this.machine.view.setInt32(slot + SLOT_TYPE, NUMBER, true);
    this.#topSlot = slot + SLOT_BYTES;
  }

  /** Pushes bytes that are in Lua's memory already, such as a part of another string. */
  pushBytesAt(start: Pointer, length: number): void {
    this.#api.lua_pushlstring(this.#state, start, length);
  }

  pushText(text: string): void {
    this.pushBytesAt(this.#stage(text), text.length);
  }

  pushSlice(slice: Slice): void {
    const start = this.#scratchFor(slice.length);
    slice.copyTo(this.machine.native, start);
    this.pushBytesAt(start, slice.length);
  }

  pushTable(elements: number = 0, fields: number = 0): void {
    this.#api.lua_createtable(this.#state, elements, fields);
  }

  pushFunction(body: HostFunction): void {
    const address = this.machine.addressOf("function", (state) => {
      this.#state = state;
      return body();
    });
    this.#api.lua_pushcclosure(this.#state, address, 0);
  }

  pushReference(reference: Reference): void {
    this.#api.lua_rawgeti(this.#state, REGISTRY, reference);
  }

  /** Pops the top value and keeps it. */
  keep(): Reference {
    return this.#api.luaL_ref(this.#state, REGISTRY);
  }

  release(reference: Reference): void {
    this.#api.luaL_unref(this.#state, REGISTRY, reference);
  }

  /** Replaces the key on top with its value in the table. */
  get(table: number): void {
    this.#api.lua_rawget(this.#state, table);
  }

  /** Pops a key and a value into the table. */
  set(table: number): void {
    this.#api.lua_rawset(this.#state, table);
  }

  /** Pushes an element, and returns its type. */
  getElement(table: number, position: number): number {
    this.#api.lua_rawgeti(this.#state, table, position);
    return this.type(-1);
  }

  setElement(table: number, position: number): void {
    this.#api.lua_rawseti(this.#state, table, position);
  }

  /** Pushes a field, and returns its type. `name` is one of ours, never a script's. */
  getField(table: number, name: string): number {
    this.#pushName(name);
    this.get(afterPush(table));
    return this.type(-1);
  }

  /** Pops a value into a field. */
  setField(table: number, name: string): void {
    this.#pushName(name);
    this.insert(-2);
    this.set(afterPush(table));
  }

  /** Adds to the table on top. `null` stands for `cjson.null`. */
  setFields(fields: Library): void {
    for (const [name, value] of Object.entries(fields)) {
      if (value === null) this.pushNull();
      else if (typeof value === "string") this.pushText(value);
      else if (typeof value === "number") this.pushNumber(value);
      else this.pushFunction(value);
      this.setField(-2, name);
    }
  }

  /** Replaces the key on top with the next key and its value, or pops it and returns false. The first key is nil. */
  next(table: number): boolean {
    return this.#api.lua_next(this.#state, table) !== 0;
  }

  /** False for a table that certainly has nothing but elements. */
  mayHaveFields(index: number): boolean {
    const table = this.#wordAt(this.#slotAt(index));
    const isSingle = this.machine.view.getUint8(table + TABLE_LOG_SIZE) === 0;
    return !isSingle || this.#wordAt(this.#wordAt(table + TABLE_NODES) + SLOT_TYPE) !== NIL;
  }

  /** What `#` gives. */
  length(index: number): number {
    return this.#api.lua_objlen(this.#state, index);
  }

  /** Pushes nothing, and returns false, if the value has none. */
  pushMetatable(index: number): boolean {
    return this.#api.lua_getmetatable(this.#state, index) !== 0;
  }

  setMetatable(index: number): void {
    this.#api.lua_setmetatable(this.#state, index);
  }

  /** Opens one of Lua's own libraries among the globals. */
  open(library: "base" | "math" | "string" | "table"): void {
    this.pushFunction(() => this.#api[`luaopen_${library}`](this.#state));
    this.call(0, 0);
  }

  /** Replaces a C function of the table on top. `body` may hand its stack on to the `original`. */
  wrap(name: string, body: (original: HostFunction) => number): void {
    this.getField(-1, name);
    const native = this.machine.functionAt(this.#api.lua_tocfunction(this.#state, -1));
    this.pop();
    const original = (): number => {
      const state = this.#state;
      const results = native(state);
      this.#state = state;
      return results;
    };
    this.setFields({ [name]: () => body(original) });
  }

  /** Pushes the compiled function and returns true, or pushes an error message. */
  compile(source: string, name: string): boolean {
    const start = this.#stage(`${source}${name}`);
    return this.#api.luaL_loadbuffer(this.#state, start, source.length, start + source.length) === 0;
  }

  call(args: number, results: number): void {
    const state = this.#state;
    this.#api.lua_call(state, args, results);
    this.#state = state;
  }

  /** Leaves one result and returns true, or leaves what the function at `handler` made of the error. */
  tryCall(args: number, handler: number): boolean {
    const state = this.#state;
    const status = this.#api.lua_pcall(state, args, 1, handler);
    this.#state = state;
    return status === 0;
  }

  /** Like `@user_script:3`: the line of the function `level` calls out, or of its caller if it is not written in Lua. */
  position(level: number): string | undefined {
    let position: string | undefined;
    for (const candidate of [level, level + 1]) {
      if (this.#api.lua_getstack(this.#state, candidate, this.#debug) === 0) break;
      this.#api.lua_getinfo(this.#state, this.#stage("Sl"), this.#debug);
      const { bytes, view } = this.machine;
      const source = view.getInt32(this.#debug + DEBUG_SOURCE, true);
      const line = view.getInt32(this.#debug + DEBUG_CURRENT_LINE, true);
      position = `${bytes.toString("latin1", source, bytes.indexOf(0, source))}:${line}`;
      if (line >= 0) break;
    }
    return position;
  }

  /** Raises the value on top as an error. */
  raise(): never {
    return this.#api.lua_error(this.#state);
  }

  /** Raises a message, after the line that the script is on. */
  fail(message: string): never {
    this.#api.luaL_where(this.#state, 1);
    this.pushText(message);
    this.#api.lua_concat(this.#state, 2);
    return this.raise();
  }

  failArgument(index: number, message: string): never {
    return this.#api.luaL_argerror(this.#state, index, this.#stage(message));
  }

  checkType(index: number, type: number): void {
    this.#api.luaL_checktype(this.#state, index, type);
  }

  checkNumber(index: number): number {
    return this.#api.luaL_checknumber(this.#state, index);
  }

  checkInteger(index: number): number {
    return Math.trunc(this.checkNumber(index));
  }

  /** Like `findBytes`, for an argument that must be a string. */
  checkBytes(index: number): Pointer {
    return this.#api.luaL_checklstring(this.#state, index, this.#length);
  }

  checkText(index: number): string {
    this.checkBytes(index);
    return this.text(index);
  }

  #wordAt(address: Pointer): number {
    return this.machine.view.getInt32(address, true);
  }

  get #baseSlot(): Pointer {
    return this.#wordAt(this.#state + THREAD_BASE);
  }

  get #topSlot(): Pointer {
    return this.#wordAt(this.#state + THREAD_TOP);
  }

  set #topSlot(slot: Pointer) {
    this.machine.view.setInt32(this.#state + THREAD_TOP, slot, true);
  }

  #slotAt(index: number): Pointer {
    return index > 0 ? this.#baseSlot + (index - 1) * SLOT_BYTES : this.#topSlot + index * SLOT_BYTES;
  }

  #pushName(name: string): void {
    const reference = this.#names.get(name);
    if (reference !== undefined) return this.pushReference(reference);
    this.pushText(name);
    this.pushCopy(-1);
    this.#names.set(name, this.keep());
  }

  /** Copies a text into Lua's memory as a C string, which lasts until the next. */
  #stage(text: string): Pointer {
    const start = this.#scratchFor(text.length + 1);
    const { bytes } = this.machine;
    if (text.length > SHORT_BYTES) bytes.write(text, start, "latin1");
    else for (let i = 0; i < text.length; i++) bytes[start + i] = text.charCodeAt(i);
    bytes[start + text.length] = 0;
    return start;
  }

  #scratchFor(length: number): Pointer {
    if (length <= this.#scratchBytes) return this.#scratch;
    if (length > MAX_MEMORY_BYTES) throw outOfMemory();
    this.#api.free(this.#scratch);
    this.#scratchBytes = Math.max(length, MIN_SCRATCH_BYTES);
    return this.#scratch = this.#api.malloc(this.#scratchBytes);
  }
}

/** What an index becomes once another value lies on top. */
function afterPush(index: number): number {
  return index < 0 && index > REGISTRY ? index - 1 : index;
}
