// How to run a script on the runtime that we are on.
import process from "node:process";
import { CURRENT_RUNTIME } from "./project.ts";

export function scriptCommand(script: string): string[] {
  return CURRENT_RUNTIME === "bun" ? [process.execPath, script] : [process.execPath, "run", "-A", script];
}
