// Sets.
import type { Feature } from "../../core/api/feature.ts";
import { setCommands } from "./commands.ts";
import { setType } from "./rdb.ts";

export { withFewSets } from "./algebra.ts";
export { SET, SetHandle } from "./set.ts";

export const sets: Feature = {
  families: [setCommands],
  types: [setType],
};
