// Where writes are recorded. A script may narrow that while it runs, and the journal obeys.

export const TO_FILE = 1;
export const TO_REPLICAS = 2;
export const EVERYWHERE = 3;

/** A service. */
export class RecordTargets {
  /** A sum of the flags above, whose numbers are those of `redis.set_repl`. */
  chosen: number = EVERYWHERE;
}
