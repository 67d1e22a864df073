// The rate limiter of the manual as a TypeScript command, beside the same logic in Lua.
import { join } from "node:path";
import { ROOT } from "../../../support/project.ts";
import { BASELINE } from "../../harness/contenders.ts";
import { costRatio, type Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, ratioWithRange, table } from "../../report/markdown.ts";
import { figure } from "../../report/standings.ts";
import { playMatch } from "../../workloads/tournament.ts";
import { KEY, workload } from "../../workloads/workloads.ts";

const MODULE = join(ROOT, "docs/examples/limiter.ts");
const IN_LUA = `
  local allowed, window = tonumber(ARGV[1]), tonumber(ARGV[2])
  if window <= 0 then return redis.error_reply("ERR the window must be positive") end
  local used = redis.call("INCR", KEYS[1])
  if used == 1 then redis.call("PEXPIRE", KEYS[1], window) end
  return {used <= allowed and 1 or 0, math.max(allowed - used, 0), redis.call("PTTL", KEYS[1])}`;

const USERS = { keys: 100_000, value: "" };
const ARGUMENTS = [KEY, "100", "60000"];
/** They make the keys, and give the JIT more to go by than a match's own warm-up. */
const WARM_UP_CALLS = 500_000;
const DEPTHS = [1, 16];

export const limiter: Measure = {
  title: "A rate limiter",
  async run(lab) {
    await using running = new AsyncDisposableStack();
    const entrants: { target: Target; language: string; command: string[] }[] = [];
    for (const contender of lab.plan.contenders) {
      const target = running.use(await lab.start(contender, contender.isOurs ? ["--loadmodule", MODULE] : []));
      if (contender.isOurs) entrants.push({ target, language: "TypeScript", command: ["LIMITER.TAKE", ...ARGUMENTS] });
      const sha = await target.ask("SCRIPT", "LOAD", IN_LUA);
      entrants.push({ target, language: "Lua", command: ["EVALSHA", sha, "1", ...ARGUMENTS] });
    }
    for (const { target, command } of entrants) await target.repeat(command, lab.scaled(WARM_UP_CALLS), USERS.keys);
    const baseline = entrants.findIndex(({ target }) => target.name === BASELINE);
    const rows: string[][] = [];
    for (const depth of DEPTHS) {
      const turns = await playMatch(
        entrants.map(({ target, command }) => ({ target, workload: workload("limiter", "", USERS, depth, command) })),
        lab.plan,
        (stage) => lab.note(`The limiter at depth ${depth}: ${stage}`),
      );
      rows.push(...entrants.map(({ target, language }, index) => [
        `${language} on ${target.name}, depth ${depth}`,
        count(figure(turns[index]!.map(({ perSecond }) => perSecond)).median),
        count(figure(turns[index]!.map(({ perCpuSecond }) => perCpuSecond)).median),
        ratioWithRange(costRatio(turns[baseline]!, turns[index]!)),
      ]));
    }
    return [
      `docs/examples/limiter.ts and the same logic in Lua, on ${count(USERS.keys)} keys picked at random, ` +
      `after ${count(lab.scaled(WARM_UP_CALLS))} calls of each.`,
      table(["Limiter", "Calls/s", "Per CPU second", "Ratio"], rows, 1),
    ];
  },
};
