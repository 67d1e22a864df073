// One huge collection: the longest turn while it is saved under writes and while it is compacted, and its loading.
import { setTimeout as sleep } from "node:timers/promises";
import type { Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, table } from "../../report/markdown.ts";
import { NUMBER } from "../../workloads/workloads.ts";
import { loadingSeconds } from "./snapshot.ts";
import { takeTimes, TIMED } from "./turns.ts";

const MEMBERS = 5_000_000;
const WRITES_BETWEEN_CHECKS = 20_000;
const KEY = "huge";

/** Each adds a member. */
const WRITES: Readonly<Record<string, readonly string[]>> = {
  "Hash": ["HSET", KEY, `field:${NUMBER}`, NUMBER],
  "Set": ["SADD", KEY, `member:${NUMBER}`],
  "Sorted set": ["ZADD", KEY, NUMBER, `member:${NUMBER}`],
  "List": ["RPUSH", KEY, `element:${NUMBER}`],
  "Stream": ["XADD", KEY, "*", "field", NUMBER],
};

export const largeValues: Measure = {
  title: "One huge collection",
  async run(lab) {
    const members = lab.scaled(MEMBERS);
    const rows: string[][] = [];
    for (const [type, write] of Object.entries(WRITES)) {
      lab.note(type);
      await using target = await lab.start(TIMED, ["--activedefrag", "no"]);
      await target.repeat(write, members);
      const saving = await longestTurn(
        target,
        ["BGSAVE"],
        "rdb_bgsave_in_progress",
        () => target.repeat(write, WRITES_BETWEEN_CHECKS),
      );
      const loads: string[] = [];
      for (const contender of lab.plan.contenders) {
        loads.push((await loadingSeconds(lab, contender, target)).toFixed(2));
      }
      rows.push([type, saving, await compacting(target, write, members), ...loads]);
    }
    return [
      `${
        count(members)
      } members in one key. A turn is in CPU time, while clients add to that key. Loading is of aekv's dump, from the start of the process until it is ready.`,
      table(
        [
          "Type",
          "Longest turn saving, ms",
          "Compacting, ms",
          ...lab.plan.contenders.map(({ name }) => `${name} loads, s`),
        ],
        rows,
        1,
      ),
    ];
  },
};

export async function longestTurn(
  target: Target,
  start: string[],
  busyField: string,
  write: () => Promise<void>,
): Promise<string> {
  await takeTimes(target);
  await target.ask(...start);
  do await write(); while (await target.field(busyField) === 1);
  return (await takeTimes(target)).longestMs.toFixed(1);
}

/** Fills two keys in turns and deletes one, which leaves every slab of the other half empty. */
async function compacting(target: Target, write: readonly string[], members: number): Promise<string> {
  const other = write.with(1, "other");
  await target.ask("FLUSHALL");
  const both = `for i = 1, 20 do ${
    [write, other].map((words) => `redis.call(${words.map(luaWord).join(", ")})`).join(" ")
  } end`;
  await target.repeat(["EVAL", both, "0", NUMBER], members / 20);
  await target.ask("DEL", "other");
  await sleep(1500);
  const longest = await longestTurn(
    target,
    ["CONFIG", "SET", "activedefrag", "yes"],
    "active_defrag_running",
    () => target.repeat(write, WRITES_BETWEEN_CHECKS),
  );
  if (await target.field("active_defrag_passes") === 0) throw new Error("Nothing was compacted");
  return longest;
}

function luaWord(word: string): string {
  return word.includes(NUMBER) ? "ARGV[1] .. i" : `'${word}'`;
}
