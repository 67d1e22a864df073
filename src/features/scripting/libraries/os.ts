// The library `os`, of which Redis leaves one function.
import process from "node:process";
import type { Library, Lua } from "../lua/lua.ts";

export function osLibrary(lua: Lua): Library {
  return {
    clock() {
      const { user, system } = process.cpuUsage();
      lua.pushNumber((user + system) / 1e6);
      return 1;
    },
  };
}
