// JSON documents beside valkey-json: their memory, and getting and setting one field or a whole document.
import { OTHER_PEER } from "../../harness/contenders.ts";
import { bulk, converse, OK } from "../../harness/conversation.ts";
import { type Lab, type Measure, settledBytes } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, table } from "../../report/markdown.ts";
import { RATE_HEADER, rateRows } from "../../report/rates.ts";
import { playMatch } from "../../workloads/tournament.ts";
import { CLIENTS, KEY, NUMBER, workload } from "../../workloads/workloads.ts";

const DOCUMENTS = 100_000;
const DEPTH = 16;
const WARM_UP_SECONDS = 0.6;
/** Of the plan's turn, so that four workloads fit the time. */
const TURN_SHARE = 0.4;

const FIELD = "$.activity.seen";
/** JSON allows no leading zero. Both are of one length, and so the replies stay of one length. */
const [FIRST_SEEN, NEXT_SEEN] = [`1${NUMBER}`, `2${NUMBER}`];

const DOCUMENT = JSON.stringify({
  id: `user:${NUMBER}`,
  name: "Ada Lovelace",
  email: `ada.${NUMBER}@example.com`,
  verified: true,
  referrer: null,
  address: { street: "12 St James's Square", city: "London", postcode: "SW1Y 4JH", country: "GB" },
  tags: ["customer", "newsletter", "beta", "mathematics"],
  orders: Array.from({ length: 6 }, (_, index) => ({
    id: 70_000 + index,
    item: `Punched cards, box ${index + 1}`,
    quantity: index + 1,
    price: 12.5 + index,
    shipped: index < 4,
  })),
  activity: { visits: 1815, seen: FIRST_SEEN },
  notes:
    "Prefers to be reached by post, and in the morning. Has asked twice about a larger engine, and would like to " +
    "hear when the next one is ready for orders.",
}).replace(`"${FIRST_SEEN}"`, FIRST_SEEN);

const SET_DOCUMENT = { title: "JSON.SET, document", command: ["JSON.SET", KEY, "$", DOCUMENT], reply: OK };
/** In this order, each JSON.GET shows that the JSON.SET before took effect. */
const CASES = [
  SET_DOCUMENT,
  { title: "JSON.GET, document", command: ["JSON.GET", KEY], reply: bulk(DOCUMENT) },
  { title: "JSON.SET, one field", command: ["JSON.SET", KEY, FIELD, NEXT_SEEN], reply: OK },
  { title: "JSON.GET, one field", command: ["JSON.GET", KEY, FIELD], reply: bulk(`[${NEXT_SEEN}]`) },
];
const CHECKED_DOCUMENTS = 5000;

export const json: Measure = {
  title: "JSON documents",
  async run(lab) {
    const { contenders, valkeyJson } = lab.plan;
    if (valkeyJson === undefined) return ["Not run: name valkey-json's library with --valkey-json PATH."];
    if (!contenders.some(({ name }) => name === OTHER_PEER)) throw new Error("--valkey-json needs --valkey");

    await using running = new AsyncDisposableStack();
    const targets: Target[] = [];
    for (const contender of contenders.filter(({ name, isOurs }) => isOurs || name === OTHER_PEER)) {
      targets.push(running.use(await lab.start(contender, contender.isOurs ? [] : ["--loadmodule", valkeyJson])));
    }
    const keys = lab.scaled(DOCUMENTS);
    lab.note(`Loading ${count(keys)} documents`);
    const memory = await fillAndWeigh(targets, keys);
    return [
      `${count(keys)} documents of ${DOCUMENT.length} B, with ${CLIENTS} clients at depth ${DEPTH}. ` +
      `The one field is ${FIELD}. Ratios are to ${OTHER_PEER} with valkey-json.`,
      await compareRates(lab, targets, keys),
      "Memory is the growth over the empty server, for each document.",
      memory,
    ];
  },
};

/** Returns a table. */
async function fillAndWeigh(targets: readonly Target[], keys: number): Promise<string> {
  const costs = await Promise.all(targets.map(async (target) => {
    const [emptyCounted, emptyResident] = [await target.field("used_memory"), target.residentBytes];
    await converse(target.port, { ...SET_DOCUMENT, count: keys });
    if (Number(await target.ask("DBSIZE")) !== keys) throw new Error(`${target.name} lacks keys that it was given`);
    const resident = await settledBytes(target) - emptyResident;
    return { name: target.name, resident, counted: await target.field("used_memory") - emptyCounted };
  }));
  const baseline = costs.find(({ name }) => name === OTHER_PEER)!;
  const rows = costs.map((cost) => [
    cost.name,
    ...(["resident", "counted"] as const).flatMap((of) => [
      (cost[of] / keys).toFixed(0),
      `${(cost[of] / baseline[of]).toFixed(2)}×`,
    ]),
  ]);
  return table(["Server", "Resident, B", "Ratio", "used_memory, B", "Ratio"], rows, 1);
}

/** Returns a table. */
async function compareRates(lab: Lab, targets: readonly Target[], keys: number): Promise<string> {
  for (const { port } of targets) {
    for (const each of CASES) await converse(port, { ...each, count: Math.min(keys, CHECKED_DOCUMENTS) });
  }
  const rows: string[][] = [];
  for (const { title, command, reply } of CASES) {
    const load = {
      ...workload("json", title, { keys, value: DOCUMENT }, DEPTH, []),
      pipeline: { commands: [command], replyBytes: reply.length },
      warmUpSeconds: WARM_UP_SECONDS,
    };
    const turns = await playMatch(
      targets.map((target) => ({ target, workload: load })),
      { ...lab.plan, turnSeconds: TURN_SHARE * lab.plan.turnSeconds },
      (stage) => lab.note(`${title}: ${stage}`),
    );
    const figures = rateRows(targets.map(({ name }) => name), turns, OTHER_PEER);
    rows.push(...figures.map((row, index) => [index === 0 ? title : "", ...row]));
  }
  return table(["Workload", ...RATE_HEADER], rows, 2);
}
