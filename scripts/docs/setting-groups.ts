// The honoured directives under the manual's headings: the core's by topic, and then each feature's.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Directive } from "../../src/core/config/directive.ts";
import { SETTINGS } from "../../src/core/config/settings.ts";
import { FEATURES } from "../../src/features.ts";
import { PROCESS_SETTINGS } from "../../src/process/settings.ts";
import { ROOT } from "../support/project.ts";

export interface SettingGroup {
  readonly title: string;
  readonly directives: Directive[];
}

/** Each heading, by the row of the core's table at which it starts. */
const CORE_HEADINGS: ReadonlyMap<Directive, string> = new Map<Directive, string>([
  [SETTINGS.bind, "Network"],
  [SETTINGS.protectedMode, "Security"],
  [SETTINGS.databases, "Limits"],
  [SETTINGS.shutdownTimeout, "Shutdown"],
  [SETTINGS.hz, "Background work"],
  [SETTINGS.loglevel, "Log and trace"],
  [SETTINGS.dir, "Process"],
]);

/** For the folders whose names are not what a user would look for. */
const FEATURE_HEADINGS: Readonly<Record<string, string>> = {
  acl: "Users",
  compaction: "Defragmentation",
  debug: "The DEBUG command",
  eviction: "Memory limit and eviction",
  hyperloglog: "HyperLogLog",
  latency: "Latency monitor",
  monitor: "Slow log",
  pubsub: "Keyspace notifications",
  renaming: "Renamed commands",
  tls: "TLS",
  tracking: "Client-side caching",
};

/** A feature has no name but its folder's. */
const FOLDERS: Map<unknown, string> = new Map();
for (const folder of readdirSync(join(ROOT, "src", "features")).filter((name) => !name.startsWith("."))) {
  const exports = await import(`../../src/features/${folder}/index.ts`);
  for (const value of Object.values(exports)) FOLDERS.set(value, folder);
}

export function settingGroups(): SettingGroup[] {
  const groups: SettingGroup[] = [];
  for (const directive of [...Object.values(SETTINGS), ...Object.values(PROCESS_SETTINGS)]) {
    const title = CORE_HEADINGS.get(directive);
    if (title !== undefined) groups.push({ title, directives: [] });
    groups.at(-1)!.directives.push(directive);
  }
  for (const feature of FEATURES) {
    const directives: Directive[] = Object.values(feature.settings ?? {});
    if (directives.length > 0) groups.push({ title: titleOf(FOLDERS.get(feature)!), directives });
  }
  return groups;
}

function titleOf(folder: string): string {
  return FEATURE_HEADINGS[folder] ?? folder[0]!.toUpperCase() + folder.slice(1).replaceAll("-", " ");
}
