// A snapshot for replicas that have not said `capa eof`, and must be told its length first. It goes to a file with no
// name, and from there to them:
//
//   +FULLRESYNC id offset\r\n   $length\r\n   the RDB file
import { join } from "node:path";
import { AE_NOMORE, type AeTimeProc } from "../../ae/time-events.ts";
import type { DiskFile } from "../../common/rdb/disk-file.ts";
import { Source } from "../../common/rdb/source.ts";
import type { Host } from "../../core/api/contract.ts";
import { randomId } from "../../core/bytes/random-id.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { type SnapshotTarget, SystemDisk, writeAll } from "../persistence/index.ts";
import type { Receivers } from "./receivers.ts";

const PIECE_BYTES = 1024 * 1024;
const PAUSE_MS = 1;

export class SpooledSnapshot implements SnapshotTarget {
  readonly isRemote: boolean = true;
  readonly isBehind: boolean = false;
  readonly #server: Host;
  readonly #receivers: Receivers;
  readonly #writing: DiskFile;
  readonly #reading: DiskFile;
  #size: number = 0;

  /** Throws if the file cannot be made. */
  constructor(server: Host, receivers: Receivers) {
    const disk = server.service(SystemDisk);
    const path = join(server.config.values.dir, `temp-sync-${randomId(server.storage.random)}.rdb`);
    this.#server = server;
    this.#receivers = receivers;
    this.#writing = disk.open(path, "create");
    try {
      this.#reading = disk.open(path, "read");
    } catch (error) {
      this.#writing.close();
      throw error;
    } finally {
      disk.remove(path);
    }
    for (const replica of receivers.left) replica.stage = "spooling";
  }

  write(piece: Slice): void {
    this.#receivers.requireAny();
    this.#size = writeAll(this.#writing, piece, this.#size);
  }

  end(failure: unknown, done: () => void): void {
    const { buffers, loop, scratch } = this.#server;
    this.#writing.close();
    done();
    if (failure !== undefined) {
      this.#reading.close();
      return this.#receivers.fail(failure);
    }
    for (const replica of this.#receivers.left) replica.stage = "receiving";
    this.#receivers.send(scratch.text(`$${this.#size}\r\n`));
    const source = new Source({ file: this.#reading, heap: buffers });
    const sendSnapshot: AeTimeProc = () => this.#sendSome(source) ? PAUSE_MS : AE_NOMORE;
    loop.aeCreateTimeEvent(0, sendSnapshot, () => source.close());
  }

  /** Says whether more is to come. */
  #sendSome(source: Source): boolean {
    const receivers = this.#receivers;
    if (receivers.areBehind) return true;
    try {
      receivers.requireAny();
      receivers.send(source.take(Math.min(source.remaining, PIECE_BYTES)));
    } catch (error) {
      receivers.fail(error);
      return false;
    }
    if (source.remaining > 0) return true;
    receivers.finish();
    // These replicas know where the snapshot ends, so the stream may follow at once.
    for (const replica of receivers.left) replica.acknowledge(0);
    return false;
  }
}
