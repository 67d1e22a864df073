// A database that no client sees, in which to build a result that may then `move` to its key.
import { Database, PRIVATE } from "../core/store/database.ts";

export function withStage<Result>({ storage }: Database, use: (stage: Database) => Result): Result {
  const stage = new Database(PRIVATE, storage);
  try {
    return use(stage);
  } finally {
    stage.flush(false);
  }
}
