// Lua scripts.
import { RecordTargets } from "../../common/record-targets.ts";
import type { Feature } from "../../core/api/feature.ts";
import { scriptingCommands } from "./commands.ts";
import { Scripts } from "./scripts.ts";
import { SCRIPTING_SETTINGS } from "./settings.ts";

export { callsScript, keyCountOf } from "./commands.ts";
export { Engine } from "./engine.ts";
export { Interpreter, type Surroundings } from "./interpreter.ts";
export { FUNCTION, type Lua, NIL, type Reference, TABLE } from "./lua/lua.ts";
export { Halt } from "./lua/machine.ts";
export { compileSource } from "./lua/sandbox.ts";
export { basicLibrary, raise } from "./redis-library.ts";
export { parseScript, type Script, SCRIPT_FLAGS, type ScriptFlag } from "./script.ts";
export { Scripts, type Work } from "./scripts.ts";

export const scripting: Feature<typeof SCRIPTING_SETTINGS> = {
  settings: SCRIPTING_SETTINGS,
  families: [scriptingCommands],
  services: [RecordTargets, Scripts],
};
