// Vector sets: named vectors that are searched by likeness.
import { RdbType } from "../../common/rdb/format.ts";
import type { DataType } from "../../core/api/data-type.ts";
import type { Feature } from "../../core/api/feature.ts";
import { INSPECT_COMMANDS } from "./commands/inspect.ts";
import { LIST_COMMANDS } from "./commands/list.ts";
import { vsim } from "./commands/similar.ts";
import { WRITE_COMMANDS } from "./commands/write.ts";
import { loadSet } from "./load.ts";
import { TYPE_NAME } from "./rdb-form.ts";
import { SetWriter } from "./save.ts";
import { VECTOR_SET, type VectorSet } from "./vector-set.ts";

const vectorSetType: DataType = {
  id: VECTOR_SET,
  name: TYPE_NAME,
  moduleName: TYPE_NAME,
  rdbCodes: [RdbType.MODULE],
  save: (db, entry, output) => new SetWriter(db.largeValueOf(entry) as VectorSet, output).writeNow(),
  saveInSlices: (set: VectorSet, output) => new SetWriter(set, output).writeInSlices(),
  load: loadSet,
};

export const vectorSets: Feature = {
  families: [{
    title: "Vector sets",
    group: "vector_set",
    commands: [...WRITE_COMMANDS, vsim, ...INSPECT_COMMANDS, ...LIST_COMMANDS],
  }],
  types: [vectorSetType],
};
