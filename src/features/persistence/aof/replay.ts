// Reads the commands of an append-only file, and tells a torn tail from other damage.
import { DataError, type Source, TruncatedError } from "../../../common/rdb/source.ts";
import type { Host } from "../../../core/api/contract.ts";
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { Arguments } from "../../../core/resp/arguments.ts";
import type { Loading } from "../loading.ts";
import { loadRdb, startsWithRdb } from "../rdb/load.ts";
import { Replayer } from "../replayer.ts";
import { MAX_COMMENT_BYTES, positionInComment } from "../stream-position.ts";
import { judgeRest, type TornTail } from "./torn-tail.ts";

const [LF, CR, HASH_SIGN, DOLLAR, STAR, ZERO] = [0x0a, 0x0d, 0x23, 0x24, 0x2a, 0x30];
const MAX_DIGITS = 10;

/** Reads commands strictly: unlike a client's request, one that has been stored has no excuse for a stray byte. */
class CommandReader {
  /** The start of the last comment. */
  comment: string = "";
  /** The file ends in the middle of a value that holds commands. */
  hasTornCommands: boolean = false;
  readonly #source: Source;
  readonly #bytes: ByteBuffer;
  readonly #words: Slice[] = [];
  readonly #args: Arguments = new Arguments();

  constructor(source: Source, bytes: ByteBuffer) {
    this.#source = source;
    this.#bytes = bytes;
  }

  /** Valid until the next call. A comment is a command with no words. */
  next(): Arguments {
    const first = this.#source.byte();
    if (first === HASH_SIGN) {
      this.#readComment();
      return this.#args.point(this.#words, 0, 0);
    }
    const count = this.#readCount(first, STAR);
    if (count === 0) throw new DataError("a command has no words");
    this.#bytes.clear();
    for (let i = 0; i < count; i++) (this.#words[i] ??= new Slice()).length = this.#readWord();
    // Only now, since the bytes may have moved as they grew.
    for (let i = 0, start = this.#bytes.contents.start; i < count; start += this.#words[i++]!.length) {
      this.#words[i]!.point(this.#bytes.memory, start, this.#words[i]!.length);
    }
    return this.#args.point(this.#words, 0, count);
  }

  #readComment(): void {
    const source = this.#source;
    const ahead = source.peek(Math.min(source.remaining, MAX_COMMENT_BYTES)).text();
    this.comment = `#${ahead.slice(0, ahead.indexOf("\n") + 1)}`;
    while (source.byte() !== LF);
  }

  #readWord(): number {
    const source = this.#source;
    const length = this.#readCount(source.byte(), DOLLAR);
    if (length > source.remaining) {
      const rest = judgeRest(source);
      if (rest === "damage") throw new DataError("a length reaches past the end, though more commands follow");
      this.hasTornCommands = rest === "value with commands";
    }
    this.#bytes.append(source.take(length));
    this.#expect(source.byte(), CR);
    this.#expect(source.byte(), LF);
    return length;
  }

  #readCount(first: number, type: number): number {
    this.#expect(first, type);
    let count = 0;
    let digits = 0;
    let byte = this.#source.byte();
    for (; byte >= ZERO && byte <= ZERO + 9 && digits < MAX_DIGITS; byte = this.#source.byte(), digits++) {
      count = 10 * count + byte - ZERO;
    }
    this.#expect(byte, digits === 0 ? ZERO : CR);
    this.#expect(this.#source.byte(), LF);
    return count;
  }

  /** After a loss of power a file may have its new size and not its new bytes, and then ends in zeros. */
  #expect(byte: number, wanted: number): void {
    if (byte === wanted) return;
    const offset = this.#source.offset - 1;
    while (byte === 0 && this.#source.remaining > 0) byte = this.#source.byte();
    throw byte === 0 ? new TruncatedError() : new DataError("a command is malformed", offset);
  }
}

function replayCommands(server: Host, loading: Loading, source: Source): TornTail | undefined {
  const bytes = new ByteBuffer(server.buffers);
  const reader = new CommandReader(source, bytes);
  const replayer = new Replayer(server, "replay", ["select", "pfcount"]);
  let whole = source.offset;
  try {
    while (source.remaining > 0) {
      const args = reader.next();
      if (args.count > 0) replayer.take(args);
      if (replayer.isInTransaction) continue;
      whole = source.offset;
      loading.position = args.count === 0 ? positionInComment(reader.comment) ?? loading.position : undefined;
    }
  } catch (error) {
    if (!(error instanceof TruncatedError)) throw error;
  } finally {
    bytes.free();
    replayer.stop();
  }
  return whole === source.size ? undefined : { offset: whole, holdsCommands: reader.hasTornCommands };
}

/** Loads one file. If its tail is torn and `mayBeTorn`, returns that; it changes nothing itself. */
export function replayFile(server: Host, loading: Loading, path: string, mayBeTorn: boolean): TornTail | undefined {
  let tail: TornTail | undefined;
  loading.file(path, (source) => {
    if (startsWithRdb(source)) loading.position = loadRdb(server, source);
    tail = replayCommands(server, loading, source);
    if (tail === undefined || mayBeTorn) return;
    throw new DataError("it ends in the middle of a command or a transaction", tail.offset);
  });
  return tail;
}
