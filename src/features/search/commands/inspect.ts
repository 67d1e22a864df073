// What there is to know of the indexes.
import { command } from "../../../core/api/command.ts";
import type { Definition } from "../../../core/api/contract.ts";
import type { ReplyData } from "../../../core/resp/reply.ts";
import { indexNamed } from "../access.ts";
import type { Field } from "../definition.ts";
import { Indexes } from "../indexes.ts";
import { failure } from "../words.ts";

/** Figures of Redis's own structures. They hold their places, since node-redis 4 reads the reply by position. */
const UNMEASURED = [
  "num_terms",
  "num_records",
  "inverted_sz_mb",
  "vector_index_sz_mb",
  "total_inverted_index_blocks",
  "offset_vectors_sz_mb",
  "doc_table_size_mb",
  "sortable_values_size_mb",
  "key_table_size_mb",
  "records_per_doc_avg",
  "bytes_per_record_avg",
  "offsets_per_term_avg",
  "offset_bits_per_record_avg",
];

function describeField(field: Field, protocol: number): ReplyData {
  const { name, path, separator, type, vector, weight } = field;
  const pairs = {
    identifier: path,
    attribute: name,
    type,
    ...type === "TEXT" && { WEIGHT: String(weight) },
    ...type === "TAG" && { SEPARATOR: separator },
    ...vector &&
      {
        algorithm: vector.algorithm,
        data_type: vector.dataType,
        dim: vector.dimensions,
        distance_metric: vector.metric.toUpperCase(),
      },
    ...vector?.algorithm === "HNSW" && { M: vector.m, ef_construction: vector.efConstruction },
  };
  const flags = Object.entries({
    CASESENSITIVE: type === "TAG" && field.isCaseSensitive,
    SORTABLE: field.isSortable,
    NOSTEM: type === "TEXT" && !field.isStemmed,
    NOINDEX: !field.isIndexed,
    INDEXEMPTY: field.indexesEmpty,
    INDEXMISSING: field.indexesMissing,
  }).flatMap(([flag, isSet]) => isSet ? [flag] : []);
  return protocol === 3 ? { ...pairs, flags } : [...Object.entries(pairs).flat(), ...flags];
}

const info = command({
  syntax: "FT.INFO index",
  summary: "Returns an index's definition, and how many documents it has and has refused.",
  arity: 2,
  flags: ["readonly"],
}, (context) => {
  const { args, db, reply } = context;
  const index = indexNamed(context, args.at(1).text(), "Unknown index name");
  if (!index.isBuilding) context.server.service(Indexes).catchUp(index);
  const { definition, documents, failures, isBuilding, lastFailure } = index;
  reply.data({
    index_name: index.name,
    index_options: [],
    index_definition: {
      key_type: definition.on.toUpperCase(),
      prefixes: [...definition.prefixes],
      default_score: String(definition.score),
    },
    attributes: definition.fields.map((field) => describeField(field, reply.protocol)),
    num_docs: documents.count,
    max_doc_id: documents.lastId,
    ...Object.fromEntries(UNMEASURED.map((name) => [name, "nan"])),
    hash_indexing_failures: failures,
    indexing: Number(isBuilding),
    // While it is built, by the share of all keys that it holds.
    percent_indexed: isBuilding && db.size > 0 ? String(Math.min(documents.count / db.size, 0.99)) : "1",
    gc_stats: {},
    cursor_stats: {},
    ...definition.hasOwnStopWords && { stopwords_list: [...definition.stopWords] },
    "Index Errors": {
      "indexing failures": failures,
      "last indexing error": lastFailure?.message ?? "N/A",
      "last indexing error key": lastFailure?.key ?? "N/A",
    },
  });
});

const list = command(
  {
    syntax: "FT._LIST",
    summary: "Returns the names of the indexes.",
    arity: 1,
    flags: ["readonly"],
    categories: ["admin"],
  },
  ({ reply, server }) => {
    const { byName } = server.service(Indexes);
    reply.set(byName.size);
    for (const name of byName.keys()) reply.text(name);
  },
);

const tagvals = command({
  syntax: "FT.TAGVALS index field",
  summary: "Returns the tags that a field has in any document.",
  arity: 3,
  flags: ["readonly"],
  categories: ["dangerous"],
}, (context) => {
  const { args, reply, server } = context;
  const index = indexNamed(context, args.at(1).text(), "Unknown Index name");
  const at = index.definition.fields.findIndex(({ name }) => name === args.at(2).text());
  if (index.definition.fields[at]?.type !== "TAG") throw failure(at < 0 ? "No such field" : "Not a tag field");
  server.service(Indexes).catchUp(index);
  const { shelf } = index.documents;
  const tags = new Set<string>();
  shelf.forEach(shelf.startingWith(`f${at}`, ""), (member) => tags.add(member.slice(0, member.lastIndexOf("\0"))));
  reply.set(tags.size);
  for (const tag of tags) reply.text(tag);
});

export const INSPECTING_COMMANDS: readonly Definition[] = [info, list, tagvals];
