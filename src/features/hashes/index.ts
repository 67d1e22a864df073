// Hashes, whose fields may expire.
import type { Feature } from "../../core/api/feature.ts";
import { hashCommands } from "./commands.ts";
import { FieldSweeper } from "./expiry/sweeper.ts";
import { hashType } from "./rdb.ts";

export { HASH } from "./expiry/packed-schedule.ts";
export { HashHandle } from "./hash.ts";

export const hashes: Feature = {
  families: [hashCommands],
  types: [hashType],
  services: [FieldSweeper],
};
