// Every family of commands, in the order of the manual.
import { bitCommands } from "./bits.ts";
import { clientCommands } from "./clients.ts";
import type { Family } from "./command.ts";
import { connectionCommands } from "./connection.ts";
import { counterCommands } from "./counters.ts";
import { expiryCommands } from "./expiry.ts";
import { hashCommands } from "./hashes.ts";
import { introspectionCommands } from "./introspection.ts";
import { databaseCommands } from "./databases.ts";
import { keyCommands } from "./keys.ts";
import { listCommands } from "./lists.ts";
import { objectCommands } from "./objects.ts";
import { pubsubCommands } from "./pubsub.ts";
import { serverCommands } from "./server.ts";
import { setCommands } from "./sets.ts";
import { sortedSetCommands } from "./sorted-sets.ts";
import { streamCommands } from "./streams.ts";
import { stringCommands } from "./strings.ts";
import { transactionCommands } from "./transactions.ts";
import { watchingCommands } from "./watching.ts";

export const FAMILIES: readonly Family[] = [
  stringCommands,
  counterCommands,
  bitCommands,
  hashCommands,
  listCommands,
  setCommands,
  sortedSetCommands,
  streamCommands,
  keyCommands,
  expiryCommands,
  databaseCommands,
  objectCommands,
  transactionCommands,
  pubsubCommands,
  connectionCommands,
  clientCommands,
  serverCommands,
  watchingCommands,
  introspectionCommands,
];
