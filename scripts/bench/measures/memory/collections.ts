// The memory of many small collections, and of one large one of each type.
import { BASELINE, type Contender, OTHER_PEER } from "../../harness/contenders.ts";
import { converse } from "../../harness/conversation.ts";
import { type Lab, type Measure, settledBytes } from "../../harness/lab.ts";
import { count, table } from "../../report/markdown.ts";
import { KEY, NUMBER } from "../../workloads/workloads.ts";

const MEMBER = `element:${NUMBER}`;
const VALUE = `val:${NUMBER}`;
const FIELDS = ["name", "email", "city", "plan", "seen"];

interface Case {
  readonly title: string;
  readonly size: number;
  /** Adds one of `size`. Without a `reply` that is the same each time, redis-benchmark sends it. */
  readonly add: readonly string[];
  readonly reply?: string;
  readonly countThem: readonly string[];
}

const CASES: readonly Case[] = [
  {
    title: "small hashes",
    size: 100_000,
    add: ["HSET", KEY, ...FIELDS.flatMap((field) => [field, VALUE])],
    reply: `:${FIELDS.length}\r\n`,
    countThem: ["DBSIZE"],
  },
  {
    title: "sets of 30 integers",
    size: 500_000,
    add: ["SADD", KEY, ...Array.from({ length: 30 }, (_, index) => String(1000 + 997 * index))],
    reply: ":30\r\n",
    countThem: ["DBSIZE"],
  },
  { title: "in a hash", size: 1e6, add: ["HSET", "k", MEMBER, VALUE], reply: ":1\r\n", countThem: ["HLEN", "k"] },
  { title: "in a list", size: 1e6, add: ["RPUSH", "k", MEMBER], countThem: ["LLEN", "k"] },
  { title: "in a set", size: 1e6, add: ["SADD", "k", MEMBER], reply: ":1\r\n", countThem: ["SCARD", "k"] },
  {
    title: "in a sorted set",
    size: 1e6,
    add: ["ZADD", "k", NUMBER, MEMBER],
    reply: ":1\r\n",
    countThem: ["ZCARD", "k"],
  },
];

/** Bytes for each hash or member. */
interface Cost {
  readonly name: string;
  readonly resident: number;
  readonly counted: number;
}

export const collections: Measure = {
  title: "Memory of collections",
  async run(lab) {
    const rows: string[][] = [];
    for (const each of CASES) {
      const title = `${count(lab.scaled(each.size))} ${each.title}`;
      const costs: Cost[] = [];
      for (const contender of lab.plan.contenders) {
        lab.note(`${title}: ${contender.name}`);
        costs.push(await measureCost(lab, contender, each));
      }
      const peers = costs.filter(({ name }) => [BASELINE, OTHER_PEER].includes(name));
      rows.push(...costs.map((cost, index) => [
        index === 0 ? title : "",
        cost.name,
        ...(["resident", "counted"] as const).flatMap((of) => [
          cost[of].toFixed(1),
          `${(cost[of] / Math.min(...peers.map((peer) => peer[of]))).toFixed(2)}×`,
        ]),
      ]));
    }
    return [
      `Members of ${MEMBER.length} B and hash values of ${VALUE.length} B; a small hash has ${FIELDS.length} fields. ` +
      `The figures are the growth over the empty server, for each small collection or member; ratios are to the smaller peer.`,
      table(["Data", "Server", "Resident, B", "Ratio", "used_memory, B", "Ratio"], rows, 2),
    ];
  },
};

async function measureCost(lab: Lab, contender: Contender, { size, add, reply, countThem }: Case): Promise<Cost> {
  await using target = await lab.start(contender);
  const usedMemory = async (): Promise<number> => Number(/used_memory:(\d+)/.exec(await target.ask("INFO"))![1]);
  const [emptyCounted, emptyResident] = [await usedMemory(), target.residentBytes];
  const wanted = lab.scaled(size);
  if (reply === undefined) await target.repeat(add, wanted);
  else await converse(target.port, { command: add, reply, count: wanted });
  const held = Number(await target.ask(...countThem));
  if (!(held >= wanted)) throw new Error(`${target.name} holds ${held} of the ${wanted} that it was given`);
  return {
    name: target.name,
    resident: (await settledBytes(target) - emptyResident) / held,
    counted: (await usedMemory() - emptyCounted) / held,
  };
}
