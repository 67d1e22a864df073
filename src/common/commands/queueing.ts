// Tells whether a client is between MULTI and EXEC, for features that need know no more of transactions.
import type { Mode, Session } from "../../core/api/contract.ts";

/** The mode that keeps the client's commands for later, if there is one. */
export function queueOf({ modes }: Session): Mode | undefined {
  for (let i = 0; i < modes.length; i++) if (modes[i]!.queues !== undefined) return modes[i];
  return undefined;
}
