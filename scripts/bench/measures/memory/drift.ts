// Resident memory while the size of values drifts, which leaves a few keys behind in the slabs of each old size.
import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { Connection, OK, request } from "../../harness/conversation.ts";
import type { Lab, Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { megabytes, table } from "../../report/markdown.ts";

const VALUE_BYTES = [1000, 1400, 1900, 2500, 3200, 4100, 5200, 6500];
const BYTES_PER_SIZE = 110e6;
const MAXMEMORY = 100 * 2 ** 20;
/** One key in so many is never overwritten and has no TTL. */
const STAYING = 50;
/** Each size is written, and the one before it deleted, in so many steps. */
const STEPS = 20;
const REST_MS = 10_000;
const SAMPLE_MS = 20;
const ALLOWANCE = 60e6;

export const drift: Measure = {
  title: "Resident memory under drifting value sizes",
  async run(lab) {
    const rows: string[][] = [];
    for (const policy of ["volatile-lru", "allkeys-lfu", undefined]) {
      const limit = policy ? ["--maxmemory", String(lab.scaled(MAXMEMORY)), "--maxmemory-policy", policy] : [];
      await using running = new AsyncDisposableStack();
      const loaded: { target: Target; worst: number }[] = [];
      for (const contender of lab.plan.contenders) {
        lab.note(`${contender.name}, ${policy ?? "no maxmemory"}`);
        const target = running.use(await lab.start(contender, limit));
        loaded.push({ target, worst: await watching(target, () => write(target, lab, policy !== undefined)) });
      }
      await sleep(REST_MS);
      for (const { target, worst } of loaded) {
        const [data, resident] = [await target.field("used_memory"), target.residentBytes];
        const shares = [(resident - ALLOWANCE) / data, worst].map((share) => `${share.toFixed(2)}×`);
        rows.push([policy ?? "None", target.name, megabytes(data), megabytes(resident), ...shares]);
      }
    }
    return [
      `${megabytes(lab.scaled(BYTES_PER_SIZE))} MB are written at each of ${VALUE_BYTES.length} sizes from ${
        VALUE_BYTES[0]
      } to ` +
      `${
        VALUE_BYTES.at(-1)
      } B, and one key in ${STAYING} stays. With no \`maxmemory\` the others are deleted as new ones come. The ` +
      `last two columns are the resident memory less ${megabytes(ALLOWANCE)} MB, over \`used_memory\`: ${
        REST_MS / 1000
      } s ` +
      "after the load, and at its worst meanwhile.",
      table(["Policy", "Server", "Data, MB", "Resident MB", "At rest", "Worst"], rows, 2),
    ];
  },
};

async function write(target: Target, lab: Lab, evicts: boolean): Promise<void> {
  using connection = new Connection(target.port);
  let previousCount = 0;
  for (const [era, bytes] of VALUE_BYTES.entries()) {
    const [value, count] = ["x".repeat(bytes), Math.floor(lab.scaled(BYTES_PER_SIZE) / bytes / STEPS)];
    for (let step = 0; step < STEPS; step++) {
      const sets = Array.from({ length: count }, (_, n) => {
        return ["SET", `${era}:${n}:${step}`, value, ...n % STAYING === 0 ? [] : ["EX", "3600"]];
      });
      const deletions = Array.from(
        { length: evicts ? 0 : previousCount },
        (_, n) => ["DEL", `${era - 1}:${n}:${step}`],
      );
      await sendUnheard(connection, [...sets, ...deletions.filter((_, n) => n % STAYING !== 0)]);
    }
    previousCount = count;
  }
}

/** Under volatile-lru Redis 8.8 refuses a write now and then, which does not matter here. */
function sendUnheard(connection: Connection, commands: readonly string[][]): Promise<void> {
  const requests = [["CLIENT", "REPLY", "OFF"], ...commands, ["CLIENT", "REPLY", "ON"]].map(request).join("");
  return connection.exchange(Buffer.from(requests, "latin1"), Buffer.from(OK));
}

/** Returns the highest share, from when there is more data than the allowance. */
async function watching(target: Target, act: () => Promise<void>): Promise<number> {
  let isOver = false;
  let worst = 0;
  const acting = act().finally(() => isOver = true);
  for (; !isOver; await sleep(SAMPLE_MS)) {
    const data = await target.field("used_memory");
    if (data > ALLOWANCE) worst = Math.max(worst, (target.residentBytes - ALLOWANCE) / data);
  }
  await acting;
  return worst;
}
