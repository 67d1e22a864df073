// A document in the RDB format: a module's value that is one string.
import { RdbType } from "../../../common/rdb/format.ts";
import { ModuleOpcode, moduleTypeId } from "../../../common/rdb/module-values.ts";
import { DataError } from "../../../common/rdb/source.ts";
import type { DataType, ValueInput, ValueOutput } from "../../../core/api/data-type.ts";
import { CommandError } from "../../../core/api/errors.ts";
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { Scratch } from "../../../core/bytes/scratch.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { BYTES_PER_STEP, type Chore } from "../../../core/store/chores.ts";
import { MISSING } from "../../../core/store/entries.ts";
import { MAX_DEPTH } from "../limits.ts";
import { Document, JSON_TYPE } from "../store/document.ts";
import type { LargeDocument } from "../store/large-document.ts";
import { parseJson } from "../text/parser.ts";
import { cborToJson } from "./cbor.ts";

const NAME = "ReJSON-RL";
const TEXT_FORM = 3;
const CBOR_FORM = 4;
const TYPE_ID = moduleTypeId(NAME, TEXT_FORM);
/** valkey-json allows one level more than Redis. */
const MAX_LOADED_DEPTH = MAX_DEPTH + 1;
const PIECES_PER_STEP = 64;

/** Not the database's: a key may be saved in the middle of a command that is using that one. */
const saved = new Slice();
let punctuation: Scratch | undefined;

function begin(output: ValueOutput): void {
  output.number(TYPE_ID);
  output.number(ModuleOpcode.STRING);
}

/** Takes note of the pieces at once. The chore writes them, and their blocks must stay as they are until then. */
function writeLarge(document: LargeDocument, output: ValueOutput): Chore {
  const pieces: number[] = [];
  let total = 0;
  document.forEachPiece((piece, length) => {
    pieces.push(piece, length);
    total += length;
  });
  begin(output);
  output.number(total);
  return writePieces(document, pieces, output);
}

function* writePieces(
  { store: { heap } }: LargeDocument,
  pieces: readonly number[],
  output: ValueOutput,
): Chore {
  for (let i = 0; i < pieces.length; i += 2) {
    const [piece, length] = [pieces[i]!, pieces[i + 1]!];
    if (piece < 0) output.raw((punctuation ??= new Scratch()).text(String.fromCharCode(-piece)));
    for (let done = 0; piece > 0 && done < length; done += BYTES_PER_STEP) {
      if (done > 0) yield;
      output.raw(
        saved.point(heap.memoryOf(piece), heap.offsetOf(piece) + done, Math.min(length - done, BYTES_PER_STEP)),
      );
    }
    if (i % (2 * PIECES_PER_STEP) === 0) yield;
  }
  output.number(ModuleOpcode.END);
}

function* thenThaw(document: LargeDocument, writing: Chore): Chore {
  try {
    yield* writing;
  } finally {
    document.store.thaw();
  }
}

function expectOpcode(input: ValueInput, opcode: number): void {
  if (input.length() !== opcode) throw new DataError("a JSON document is not one string");
}

export const jsonType: DataType = {
  id: JSON_TYPE,
  name: NAME,
  moduleName: NAME,
  rdbCodes: [RdbType.MODULE],
  packedEncodingOf: () => "raw",

  save(db, entry, output) {
    const large = db.open(entry, saved) as LargeDocument | undefined;
    if (large !== undefined) return db.storage.doNow(writeLarge(large, output));
    begin(output);
    output.string(saved);
    output.number(ModuleOpcode.END);
  },

  saveInSlices(document: LargeDocument, output) {
    const writing = writeLarge(document, output);
    document.store.freeze();
    return thenThaw(document, writing);
  },

  load(form, input, db, key) {
    if (form !== TEXT_FORM && form !== CBOR_FORM) {
      throw new DataError(`it holds JSON in version ${form} of its form, which aekv does not read`);
    }
    const [text, decoded] = [new ByteBuffer(db.storage.heap), new ByteBuffer(db.storage.heap)];
    try {
      expectOpcode(input, ModuleOpcode.STRING);
      const string = input.string();
      if (form === CBOR_FORM) cborToJson(string, decoded);
      parseJson(form === CBOR_FORM ? decoded.contents : string, text, MAX_LOADED_DEPTH);
      expectOpcode(input, ModuleOpcode.END);
      const document = new Document();
      document.openEntry(db, key, MISSING);
      document.store(text.contents);
    } catch (error) {
      throw error instanceof CommandError ? new DataError(`a JSON document is malformed: ${error.message}`) : error;
    } finally {
      text.free();
      decoded.free();
    }
  },
};
