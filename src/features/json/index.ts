// JSON documents, with the commands of Redis's JSON module.
import type { Feature } from "../../core/api/feature.ts";
import { ARRAY_COMMANDS } from "./commands/arrays.ts";
import { GET_COMMANDS } from "./commands/get.ts";
import { INSPECT_COMMANDS } from "./commands/inspect.ts";
import { merge } from "./commands/merge.ts";
import { SCALAR_COMMANDS } from "./commands/scalars.ts";
import { SET_COMMANDS } from "./commands/set.ts";
import { jsonType } from "./rdb/json-type.ts";
import { JsonService } from "./service.ts";

// For a feature that reads documents: `new Matcher().find(document.root, path.steps)` gives a cursor for each match.
export { compilePath } from "./path/compiler.ts";
export { Matcher } from "./path/matcher.ts";
export { Document, JSON_TYPE } from "./store/document.ts";

export const json: Feature = {
  families: [{
    title: "JSON",
    group: "json",
    category: "json",
    commands: [...GET_COMMANDS, ...SET_COMMANDS, merge, ...INSPECT_COMMANDS, ...SCALAR_COMMANDS, ...ARRAY_COMMANDS],
  }],
  types: [jsonType],
  services: [JsonService],
};
