// The field of a metatable that makes `cjson.encode` write a table as an array, whatever its keys.
import type { Lua } from "../lua/lua.ts";

const MARK = "__is_cjson_array";

/** Gives the table on top a metatable of its own, so that changing it touches no other script. */
export function markAsArray(lua: Lua): void {
  lua.pushTable(0, 1);
  lua.pushBoolean(true);
  lua.setField(-2, MARK);
  lua.setMetatable(-2);
}

export function isMarkedAsArray(lua: Lua): boolean {
  if (!lua.pushMetatable(-1)) return false;
  lua.getField(-1, MARK);
  const isMarked = lua.boolean(-1);
  lua.pop(2);
  return isMarked;
}
