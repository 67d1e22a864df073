// The commands that describe a vector set, or one element.
import { command } from "../../../core/api/command.ts";
import type { Definition } from "../../../core/api/contract.ts";
import { err } from "../../../core/api/errors.ts";
import { NO_SLOT } from "../labels.ts";
import { openSet, READS, READS_FAST, slotOf, writeAttributes, writeName, writeScore, wrongCount } from "./shared.ts";

const vcard = command({
  syntax: "VCARD key",
  summary: "Returns the number of elements in a vector set.",
  arity: 2,
  ...READS_FAST,
}, (context) => context.reply.integer(openSet(context)?.size ?? 0));

const vdim = command({
  syntax: "VDIM key",
  summary: "Returns the number of dimensions of a set's vectors.",
  arity: 2,
  ...READS_FAST,
}, (context) => {
  const set = openSet(context);
  if (set === undefined) throw err("key does not exist");
  context.reply.integer(set.shape.dimensions);
});

const vismember = command({
  syntax: "VISMEMBER key element",
  summary: "Says whether a vector set has an element.",
  arity: 3,
  ...READS,
}, (context) => context.reply.boolean(slotOf(openSet(context), context) !== NO_SLOT));

const vgetattr = command({
  syntax: "VGETATTR key element",
  summary: "Returns an element's attributes.",
  arity: 3,
  ...READS_FAST,
}, (context) => {
  const set = openSet(context);
  const slot = slotOf(set, context);
  if (set === undefined || slot === NO_SLOT) return context.reply.null();
  writeAttributes(context.reply, set, slot);
});

const vemb = command({
  syntax: "VEMB key element [RAW]",
  summary: "Returns an element's vector, as nearly as it was kept.",
  arity: -3,
  ...READS_FAST,
}, (context) => {
  const { args, reply } = context;
  for (let i = 3; i < args.count; i++) if (!args.at(i).is("raw")) throw err("invalid option");
  const set = openSet(context);
  const slot = slotOf(set, context);
  if (set === undefined || slot === NO_SLOT) return reply.null();
  const { dimensions, quantization } = set.shape;
  if (args.count === 3) {
    reply.array(dimensions);
    return set.index.vectorAt(slot).forEach((value) => reply.double(value));
  }
  const { bytes, norm, range } = set.index.storedAt(slot);
  reply.array(quantization === "int8" ? 4 : 3);
  reply.status(quantization);
  reply.text(bytes.reduce((text, byte) => text + String.fromCharCode(byte), ""));
  reply.double(norm);
  if (quantization === "int8") reply.double(range);
});

const vlinks = command({
  syntax: "VLINKS key element [WITHSCORES]",
  summary: "Returns an element's neighbours in each layer of the graph, from the highest.",
  arity: -3,
  ...READS_FAST,
}, (context) => {
  const { args, reply } = context;
  const withScores = args.count === 4 && args.at(3).is("withscores");
  if (args.count > 3 && !withScores) throw wrongCount("VLINKS");
  const set = openSet(context);
  const slot = slotOf(set, context);
  if (set === undefined || slot === NO_SLOT) return reply.null();
  const { links } = set.graph;
  reply.array(links.levelOf(slot) + 1);
  for (let layer = links.levelOf(slot); layer >= 0; layer--) {
    if (withScores) reply.map(links.countOf(slot, layer));
    else reply.array(links.countOf(slot, layer));
    for (const neighbour of links.of(slot, layer)) {
      writeName(reply, set, neighbour.slot);
      if (withScores) writeScore(reply, neighbour.distance);
    }
  }
});

const vinfo = command({
  syntax: "VINFO key",
  summary: "Describes a vector set.",
  arity: 2,
  ...READS_FAST,
}, (context) => {
  const { reply } = context;
  const set = openSet(context);
  if (set === undefined) return reply.nullArray();
  const counts = Object.entries({
    "hnsw-m": set.shape.m,
    "vector-dim": set.shape.dimensions,
    "projection-input-dim": set.shape.inputs,
    "size": set.size,
    "max-level": set.graph.topLevel,
    "attributes-count": set.labels.withAttributes,
    "vset-uid": set.id,
    "hnsw-max-node-uid": set.additions,
  });
  reply.map(1 + counts.length);
  reply.status("quant-type");
  reply.status(set.shape.quantization);
  for (const [name, count] of counts) {
    reply.status(name);
    reply.integer(count);
  }
});

export const INSPECT_COMMANDS: readonly Definition[] = [vcard, vdim, vismember, vgetattr, vemb, vlinks, vinfo];
