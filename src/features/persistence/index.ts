// The dump and the append-only file, and DUMP and RESTORE.
import { SavedDefinitions } from "../../common/rdb/saved-definitions.ts";
import { RecordTargets } from "../../common/record-targets.ts";
import type { Feature } from "../../core/api/feature.ts";
import { persistenceCommands } from "./commands.ts";
import { Persistence } from "./persistence.ts";
import { Recorder } from "./recorder.ts";
import { SavedLibraries } from "./saved-libraries.ts";
import { PERSISTENCE_SETTINGS } from "./settings.ts";
import { SystemDisk } from "./system-disk.ts";

export { ANY_DATABASE, CommandLog } from "./command-log.ts";
export { writeAll } from "./disk.ts";
export { LOADING, mayRunWhileLoading } from "./loading.ts";
export { RdbLoader } from "./rdb/load.ts";
export type { Skimmer } from "./rdb/skimmer.ts";
export { replaceData, writeData, writeWithoutKeys } from "./rdb/whole-data.ts";
export { Replayer } from "./replayer.ts";
export type { SnapshotTarget } from "./snapshots.ts";
export type { StreamPosition, StreamTracker } from "./stream-position.ts";
export { isSealed, librariesInPayload, withLibrariesPayload, withPayload } from "./rdb/payload.ts";
export type { LibraryKeeper } from "./saved-libraries.ts";
export { Persistence, Recorder, SavedDefinitions, SavedLibraries, SystemDisk };

export const persistence: Feature<typeof PERSISTENCE_SETTINGS> = {
  settings: PERSISTENCE_SETTINGS,
  families: [persistenceCommands],
  services: [RecordTargets, SystemDisk, SavedLibraries, SavedDefinitions, Recorder, Persistence],
};
