// The rows that FT.AGGREGATE WITHCURSOR has not sent yet.
import type { Context, Host } from "../../../core/api/contract.ts";
import { CommandError, err } from "../../../core/api/errors.ts";
import type { Service } from "../../../core/api/feature.ts";
import { indexNamed } from "../access.ts";
import { type Row, toText } from "./values.ts";

export const MAX_IDLE_MS = 300_000;
const MAX_CURSORS = 128;
const MAX_HELD_BYTES = 128 * 1024 * 1024;
/** Estimates of what the runtime spends, besides the texts. */
const ROW_BYTES = 128;
const PROPERTY_BYTES = 48;

export interface Cursor {
  readonly indexName: string;
  readonly rows: readonly Row[];
  readonly total: number;
  readonly idleMs: number;
  pageSize: number;
  position: number;
}

interface Held {
  readonly cursor: Cursor;
  readonly userName: string;
  readonly bytes: number;
  usedAt: number;
}

export class Cursors implements Service {
  readonly #server: Host;
  readonly #held = new Map<number, Held>();
  #lastId = 0;

  constructor(server: Host) {
    this.#server = server;
  }

  /** Returns the cursor's id. */
  open({ client }: Context, cursor: Cursor): number {
    if (this.#held.size >= MAX_CURSORS) throw err(`Too many cursors: at most ${MAX_CURSORS} may be open`);
    const bytes = sizeOf(cursor.rows);
    if ([...this.#held.values()].reduce((total, held) => total + held.bytes, bytes) > MAX_HELD_BYTES) {
      throw err(`Cursors may hold at most ${MAX_HELD_BYTES / 2 ** 20} MiB: use LIMIT, or load fewer fields`);
    }
    this.#held.set(++this.#lastId, {
      cursor,
      userName: client.userName,
      bytes,
      usedAt: this.#server.clock.monotonicMs(),
    });
    return this.#lastId;
  }

  /** Only the user who opened a cursor finds it, and only while the index is open to that user. */
  use(context: Context, indexName: string, id: number): Cursor {
    const { name } = indexNamed(context, indexName, "Unknown index name");
    const held = this.#held.get(id);
    if (held?.userName !== context.client.userName || held.cursor.indexName !== name || this.#isIdle(held)) {
      throw new CommandError(`Cursor not found, id: ${id}`);
    }
    held.usedAt = this.#server.clock.monotonicMs();
    return held.cursor;
  }

  close(id: number): void {
    this.#held.delete(id);
  }

  onTick(): void {
    if (this.#held.size === 0) return;
    for (const [id, held] of this.#held) if (this.#isIdle(held)) this.close(id);
  }

  afterFlushAll(): void {
    this.#held.clear();
  }

  #isIdle({ cursor, usedAt }: Held): boolean {
    return this.#server.clock.monotonicMs() - usedAt > cursor.idleMs;
  }
}

function sizeOf(rows: readonly Row[]): number {
  let bytes = rows.length * ROW_BYTES;
  for (const row of rows) for (const value of row.values()) bytes += PROPERTY_BYTES + toText(value).length;
  return bytes;
}
