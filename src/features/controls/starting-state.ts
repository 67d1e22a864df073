// How the server was when it started, and the way back there.
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { resettablesOf } from "../../common/resettable.ts";
import { Admin } from "../../core/api/admin.ts";
import type { Host } from "../../core/api/contract.ts";
import type { Config } from "../../core/config/config.ts";
import { Persistence } from "../persistence/index.ts";
import { Replication } from "../replication/index.ts";
import { emptyData, hasData, restoreData, saveData } from "./data.ts";
import { DUMP_STAMP_FILE, type ResetOptions, STARTING_DATA_FILE } from "./terms.ts";

/** The function returned goes back to this state. After a restart the data to go back to is in `folder` already. */
export function rememberState(server: Host, folder: string, isRestart: boolean): (options: ResetOptions) => void {
  const replication = server.service(Replication);
  const restoreRole = rememberRole(replication);
  const restoreSettings = rememberSettings(server.config);
  const restoreServices = resettablesOf(server).map((service) => service.rememberState?.());
  const restoreFirstData = rememberData(server, folder, isRestart);

  return ({ keepScripts = false, keepSettings = false }) => {
    restoreRole();
    if (!keepSettings) restoreSettings();
    for (const restore of restoreServices) restore?.({ keepScripts, keepSettings }); // after `requirepass`, which changes the default user
    if (!replication.isReplica) restoreFirstData(keepScripts);
    server.service(Admin).resetStats();
  };
}

/** The stored files go back too, or a restart would bring in what an earlier test has saved. */
function rememberData(server: Host, folder: string, isRestart: boolean): (keepsFunctions: boolean) => void {
  const { aof, dumps } = server.service(Persistence);
  const [dataFile, stampFile] = [join(folder, STARTING_DATA_FILE), join(folder, DUMP_STAMP_FILE)];
  const stampOfDump = (): string => {
    const stats = statSync(dumps.path, { throwIfNoEntry: false });
    return stats === undefined ? "" : `${stats.ino} ${stats.mtimeMs}`;
  };
  let stamp = existsSync(stampFile) ? readFileSync(stampFile, "utf8") : "";
  const noteDump = (): void => {
    if (stamp !== stampOfDump()) writeFileSync(stampFile, stamp = stampOfDump());
  };
  if (!isRestart) {
    if (!server.service(Replication).isReplica && hasData(server)) saveData(server, dataFile);
    noteDump();
  }

  return (keepsFunctions) => {
    const isDumpChanged = dumps.isSaving || stamp !== stampOfDump();
    if (existsSync(dataFile)) restoreData(server, dataFile, keepsFunctions);
    else emptyData(server, keepsFunctions);
    if (isDumpChanged) dumps.saveNow();
    if (aof.rewrite.isScheduled || aof.rewrite.isUnderWay) aof.syncNow(); // `appendonly` may have been off
    noteDump();
  };
}

function rememberRole(replication: Replication): () => void {
  const address = replication.primary?.address;
  return () => {
    if (address === undefined) replication.lead();
    else if (replication.primary?.address !== address) replication.follow(address);
  };
}

function rememberSettings(config: Config): () => void {
  const isSettable = (name: string): boolean => {
    const directive = config.directives.find(name)!;
    return directive.name === name && directive.access !== "immutable";
  };
  const values = config.names().filter(isSettable).map((name) => [name, config.format(name)] as const);
  return () => config.set(values.filter(([name, value]) => config.format(name) !== value), { isLocal: true });
}
