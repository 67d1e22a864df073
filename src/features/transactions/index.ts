// MULTI, EXEC and WATCH.
import type { Feature } from "../../core/api/feature.ts";
import { transactionCommands } from "./commands.ts";
import { SpareTransactions } from "./transaction.ts";
import { Watches } from "./watch.ts";

export { Transaction } from "./transaction.ts";

export const transactions: Feature = {
  families: [transactionCommands],
  services: [SpareTransactions, Watches],
};
