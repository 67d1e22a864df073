// A full check of the store, for tests and the simulation. It reads every block, and changes nothing.
import { invariant } from "../../src/core/bytes/invariant.ts";
import type { Database } from "../../src/core/store/database.ts";
import type { Storage } from "../../src/core/store/storage.ts";
import type { Claim } from "../../src/core/store/types.ts";

/** Call it between requests, with every database that holds keys. Throws `BrokenInvariant`. */
export function verifyStore(storage: Storage, databases: readonly Database[]): void {
  const unclaimed = storage.heap.allocatedBlocks();
  const claim: Claim = (block) => invariant(unclaimed.delete(block), "a block in use is allocated, and has one owner");
  for (const db of databases) db.verify(claim);
  // Until these are through, deleted keys still have their blocks.
  if (storage.hasChores || storage.isSnapshotting) return;
  invariant(unclaimed.size === 0, `every block has an owner, but ${unclaimed.size} have none`);
}
