// The hooks by which a test's controls reach each feature's state. A service has those that concern it.
import type { Host } from "../core/api/contract.ts";

/** What a reset is asked to leave as it is. */
export interface Kept {
  readonly keepScripts: boolean;
  readonly keepSettings: boolean;
}

export interface Resettable {
  /** Called once the server has started. The function returned brings the service back to this state. */
  rememberState?(): (kept: Kept) => void;
  /** Ends whatever keeps requests from running. */
  releaseRequests?(): void;
  /** The clock has jumped, and `storage.now` has the new time. */
  followClock?(): void;
}

export function resettablesOf(server: Host): readonly Resettable[] {
  return server.services;
}
