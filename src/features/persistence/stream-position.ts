// Where in a replication stream some stored data stands, so that a restart can go on from there. A snapshot says so in
// its AUX fields, under Redis's names. An append-only file says so in a comment, which holds until the next command:
//
//   #REPL:id offset db diverged\r\n

export interface StreamPosition {
  readonly id: string;
  readonly offset: number;
  /** The database that the stream has selected there. */
  readonly db: number;
  /** The data is not the stream's alone: a replica has taken writes of its own, or passed a command over. */
  readonly hasDiverged: boolean;
}

const FACTS: readonly string[] = ["repl-id", "repl-offset", "repl-stream-db", "aekv-repl-diverged"];
const COMMENT = /^#REPL:(\w{40}) (\d{1,15}) (\d{1,9}) ([01]?)\r\n$/;
/** No comment that holds a position is longer. */
export const MAX_COMMENT_BYTES = 128;

function wordsOf({ id, offset, db, hasDiverged }: StreamPosition): string[] {
  return [id, offset, db, Number(hasDiverged)].map(String);
}

export function isPositionFact(name: string): boolean {
  return FACTS.includes(name);
}

export function positionAsFacts(position: StreamPosition | undefined): Record<string, string> {
  return position === undefined ? {} : Object.fromEntries(wordsOf(position).map((word, i) => [FACTS[i], word]));
}

export function positionInFacts(facts: ReadonlyMap<string, string>): StreamPosition | undefined {
  return positionInComment(`#REPL:${FACTS.map((name) => facts.get(name) ?? "").join(" ")}\r\n`);
}

export function positionAsComment(position: StreamPosition): string {
  return `#REPL:${wordsOf(position).join(" ")}\r\n`;
}

export function positionInComment(comment: string): StreamPosition | undefined {
  const [, id, offset, db, diverged] = COMMENT.exec(comment) ?? [];
  return id === undefined ? undefined : { id, offset: Number(offset), db: Number(db), hasDiverged: diverged === "1" };
}

/** What replication tells persistence. */
export interface StreamTracker {
  /** The position of the present data, if the data has one. */
  readonly position: StreamPosition | undefined;
  readonly isReplica: boolean;
}
