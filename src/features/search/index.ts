// Indexes over hashes and JSON documents, with the commands of Redis's search module.
import { search as searchCommand } from "./commands/search.ts";
import { SavedDefinitions } from "../../common/rdb/saved-definitions.ts";
import type { Feature } from "../../core/api/feature.ts";
import { AGGREGATE_COMMANDS, Cursors } from "./aggregate/commands.ts";
import { INSPECTING_COMMANDS } from "./commands/inspect.ts";
import { MANAGING_COMMANDS } from "./commands/manage.ts";
import { Indexes } from "./indexes.ts";
import { SEARCH_SETTINGS } from "./settings.ts";

export const search: Feature<typeof SEARCH_SETTINGS> = {
  settings: SEARCH_SETTINGS,
  families: [{
    title: "Search",
    group: "search",
    category: "search",
    commands: [...MANAGING_COMMANDS, searchCommand, ...AGGREGATE_COMMANDS, ...INSPECTING_COMMANDS],
  }],
  services: [SavedDefinitions, Indexes, Cursors],
};
