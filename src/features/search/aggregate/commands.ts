// FT.AGGREGATE and FT.CURSOR.
import { command, container } from "../../../core/api/command.ts";
import type { Context, Definition } from "../../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../../core/api/errors.ts";
import type { Reply } from "../../../core/resp/reply.ts";
import { Finder } from "../finder.ts";
import { quoted, Words } from "../words.ts";
import { type Cursor, Cursors, MAX_IDLE_MS } from "./cursors.ts";
import { Pipeline } from "./steps.ts";
import { Table } from "./table.ts";
import { type Row, toText, type Value } from "./values.ts";

export { Cursors };

const DEFAULT_PAGE_ROWS = 1000;
const NO_CURSOR = 0;

const aggregate = command({
  syntax: "FT.AGGREGATE index query [LOAD count field ...|LOAD *] [GROUPBY count property ... [REDUCE function count " +
    "argument ... [AS name]] ...] [APPLY expression AS name] [FILTER expression] [SORTBY count property [ASC|DESC] " +
    "... [MAX count]] [LIMIT offset count] [WITHCURSOR [COUNT count] [MAXIDLE milliseconds]] [option ...]",
  summary: "Runs a query, and passes its results through the steps in their order.",
  arity: -3,
  flags: ["readonly"],
}, (context) => {
  const finder = new Finder(context);
  const words = new Words(context.args, 3);
  const pipeline = new Pipeline();
  let paging: Paging | undefined;
  while (!words.isDone) {
    if (words.take("withcursor")) paging = readPaging(words);
    else if (!pipeline.read(words) && !finder.readOption(words)) {
      throw err(`FT.AGGREGATE does not support the argument ${quoted(words.next("FT.AGGREGATE"))}`);
    }
  }
  const table = new Table(finder);
  pipeline.run(table);
  const { rows, total } = table;
  if (paging === undefined) return writeRows(context.reply, rows, total);
  const cursor = { ...paging, indexName: finder.index.name, rows, total, position: 0 };
  const id = rows.length >= cursor.pageSize ? context.server.service(Cursors).open(context, cursor) : NO_CURSOR;
  writePage(context, cursor, id);
});

const read = command({
  syntax: "FT.CURSOR READ index cursor [COUNT count]",
  summary: "Returns a cursor's next rows.",
  arity: -4,
  flags: ["readonly"],
}, (context) => {
  const words = new Words(context.args, 3);
  const id = words.count("the cursor");
  const pageSize = words.take("count") ? words.count("COUNT") : 0;
  if (!words.isDone) throw SYNTAX_ERROR;
  const cursor = context.server.service(Cursors).use(context, context.args.at(2).text(), id);
  if (pageSize > 0) cursor.pageSize = pageSize;
  writePage(context, cursor, id);
});

const del = command({
  syntax: "FT.CURSOR DEL index cursor",
  summary: "Closes a cursor.",
  arity: 4,
  flags: ["readonly"],
}, (context) => {
  const id = new Words(context.args, 3).count("the cursor");
  const cursors = context.server.service(Cursors);
  cursors.use(context, context.args.at(2).text(), id);
  cursors.close(id);
  context.reply.ok();
});

export const AGGREGATE_COMMANDS: readonly Definition[] = [
  aggregate,
  container("FT.CURSOR", "Reads and closes the cursors of FT.AGGREGATE.", [read, del]),
];

interface Paging {
  pageSize: number;
  idleMs: number;
}

function readPaging(words: Words): Paging {
  const paging = { pageSize: DEFAULT_PAGE_ROWS, idleMs: MAX_IDLE_MS };
  for (;;) {
    if (words.take("count")) paging.pageSize = words.count("COUNT") || DEFAULT_PAGE_ROWS;
    else if (words.take("maxidle")) paging.idleMs = Math.min(words.count("MAXIDLE") || MAX_IDLE_MS, MAX_IDLE_MS);
    else return paging;
  }
}

function writePage({ reply, server }: Context, cursor: Cursor, id: number): void {
  const page = cursor.rows.slice(cursor.position, cursor.position += cursor.pageSize);
  // As in Redis, a full page is never the last.
  const isLast = page.length < cursor.pageSize;
  if (isLast) server.service(Cursors).close(id);
  reply.array(2);
  writeRows(reply, page, page.length === 0 ? 0 : cursor.total);
  reply.integer(isLast ? NO_CURSOR : id);
}

function writeRows(reply: Reply, rows: readonly Row[], total: number): void {
  if (reply.protocol === 2) {
    reply.array(1 + rows.length);
    reply.integer(total);
    return rows.forEach((row) => writeRow(reply, row));
  }
  reply.map(5);
  reply.status("attributes");
  reply.array(0);
  reply.status("format");
  reply.status("STRING");
  reply.status("results");
  reply.array(rows.length);
  for (const row of rows) {
    reply.map(2);
    reply.status("extra_attributes");
    writeRow(reply, row);
    reply.status("values");
    reply.array(0);
  }
  reply.status("total_results");
  reply.integer(total);
  reply.status("warning");
  reply.array(0);
}

function writeRow(reply: Reply, row: Row): void {
  reply.map(row.size);
  for (const [property, value] of row) {
    reply.text(property);
    writeValue(reply, value);
  }
}

function writeValue(reply: Reply, value: Value): void {
  if (value === null) return reply.null();
  if (typeof value !== "object") return reply.text(toText(value));
  reply.array(value.length);
  for (const element of value) writeValue(reply, element);
}
