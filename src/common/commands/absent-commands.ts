// The commands of Redis 8.8 and Valkey 9.1 that aekv lacks. A config file may rename them, and the manual lists them.

export const ABSENT_COMMANDS_BY_TOPIC: Readonly<Record<string, string>> = {
  "Arrays": "arcount ardel ardelrange arget argetrange argrep arinfo arinsert arlastitems arlen armget armset arnext " +
    "arop arring arscan arseek arset",
  "Scripting": "script|debug",
  "Replication": "failover",
  "Cluster": "cluster|bumpepoch cluster|migration cluster|saveconfig cluster|set-config-epoch cluster|slot-stats " +
    "cluster|syncslots restore-asking trimslots",
  "Server": "hotkeys module|load module|loadex module|unload",
  "Valkey's own": "client|import-source cluster|cancelslotmigrations cluster|flushslot " +
    "cluster|getslotmigrations cluster|migrateslots commandlog script|show",
};

export function isAbsent(name: string): boolean {
  return Object.values(ABSENT_COMMANDS_BY_TOPIC).some((names) => names.split(" ").includes(name));
}
