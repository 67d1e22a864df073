// The part of Lua 5.1's C API that we call, as the WebAssembly module exports it.

/** An address in the module's memory. */
export type Pointer = number;
/** A `lua_State`: the main thread or a coroutine. */
export type State = Pointer;

export interface CApi {
  readonly memory: WebAssembly.Memory;
  /** A C function pointer is an index into this. */
  readonly __indirect_function_table: WebAssembly.Table;
  __wasm_call_ctors(): void;
  emscripten_stack_init(): void;
  stackSave(): Pointer;
  stackRestore(stack: Pointer): void;
  setThrew(threw: number, value: number): void;
  malloc(size: number): Pointer;
  free(pointer: Pointer): void;

  luaL_newstate(): State;
  luaopen_base(state: State): number;
  luaopen_math(state: State): number;
  luaopen_string(state: State): number;
  luaopen_table(state: State): number;

  lua_gettop(state: State): number;
  lua_settop(state: State, index: number): void;
  lua_checkstack(state: State, slots: number): number;
  lua_pushvalue(state: State, index: number): void;
  lua_insert(state: State, index: number): void;
  lua_replace(state: State, index: number): void;

  lua_type(state: State, index: number): number;
  lua_isnumber(state: State, index: number): number;
  lua_toboolean(state: State, index: number): number;
  lua_tonumber(state: State, index: number): number;
  lua_tolstring(state: State, index: number, length: Pointer): Pointer;
  lua_objlen(state: State, index: number): number;
  lua_tocfunction(state: State, index: number): Pointer;
  lua_topointer(state: State, index: number): Pointer;

  lua_pushnil(state: State): void;
  lua_pushboolean(state: State, value: number): void;
  lua_pushnumber(state: State, value: number): void;
  lua_pushlstring(state: State, bytes: Pointer, length: number): void;
  lua_pushlightuserdata(state: State, pointer: Pointer): void;
  lua_pushcclosure(state: State, pointer: Pointer, upvalues: number): void;
  lua_concat(state: State, count: number): void;

  lua_createtable(state: State, elements: number, fields: number): void;
  lua_rawget(state: State, index: number): void;
  lua_rawgeti(state: State, index: number, key: number): void;
  lua_rawset(state: State, index: number): void;
  lua_rawseti(state: State, index: number, key: number): void;
  lua_next(state: State, index: number): number;
  lua_getmetatable(state: State, index: number): number;
  lua_setmetatable(state: State, index: number): number;
  luaL_ref(state: State, index: number): number;
  luaL_unref(state: State, index: number, reference: number): void;

  luaL_loadbuffer(state: State, source: Pointer, length: number, name: Pointer): number;
  lua_call(state: State, args: number, results: number): void;
  lua_pcall(state: State, args: number, results: number, handler: number): number;
  lua_error(state: State): never;
  luaL_where(state: State, level: number): void;
  luaL_argerror(state: State, index: number, message: Pointer): never;
  luaL_checktype(state: State, index: number, type: number): void;
  luaL_checknumber(state: State, index: number): number;
  luaL_checklstring(state: State, index: number, length: Pointer): Pointer;

  lua_gc(state: State, what: number, data: number): number;
  lua_sethook(state: State, hook: Pointer, mask: number, count: number): number;
  lua_getstack(state: State, level: number, record: Pointer): number;
  lua_getinfo(state: State, what: Pointer, record: Pointer): number;
}
