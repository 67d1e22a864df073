// The libraries of functions that a snapshot holds beside the keys. To persistence each is only its source.
import { DataError } from "../../common/rdb/source.ts";

export interface LibraryKeeper {
  /** Byte strings. */
  readonly sources: readonly string[];
  /**
   * Throws `DataError` if a library does not load. The function returned puts the new libraries in place of the old.
   */
  prepare(sources: readonly string[]): () => void;
}

const NO_KEEPER: LibraryKeeper = {
  sources: [],
  prepare(sources) {
    if (sources.length > 0) throw new DataError("it holds a library of functions, which this server cannot run");
    return () => {};
  },
};

export class SavedLibraries {
  keeper: LibraryKeeper = NO_KEEPER;
}
