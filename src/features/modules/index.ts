// Commands written in TypeScript, from the files that `loadmodule` names.
import { RecordTargets } from "../../common/record-targets.ts";
import type { Feature } from "../../core/api/feature.ts";
import { moduleCommands } from "./commands.ts";
import { MODULES_SETTINGS } from "./settings.ts";

export const modules: Feature<typeof MODULES_SETTINGS> = {
  settings: MODULES_SETTINGS,
  families: [moduleCommands],
  services: [RecordTargets],
  async load(config, builtIn) {
    const paths = config.of(MODULES_SETTINGS).loadmodule;
    if (paths.length === 0) return undefined;
    // Imported only here, to keep the loader and node:url out of an ordinary start.
    const { loadModules } = await import("./load.ts");
    return await loadModules(paths, builtIn);
  },
};
