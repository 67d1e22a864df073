// `bun run bench --limits`: what a server costs and how it behaves at its extremes, one section for each measure.
import { Lab, type Measure } from "../harness/lab.ts";
import type { Pinning } from "../harness/machine.ts";
import { Progress } from "../harness/progress.ts";
import type { Plan } from "../options.ts";
import { setting } from "../report/report.ts";
import { groups } from "./commands/groups.ts";
import { growth } from "./commands/growth.ts";
import { json } from "./commands/json.ts";
import { search } from "./commands/search.ts";
import { vectors } from "./commands/vectors.ts";
import { http } from "./connections/http.ts";
import { idle } from "./connections/idle.ts";
import { tls } from "./connections/tls.ts";
import { appendOnly } from "./durability/append-only.ts";
import { fullSync, withReplica } from "./durability/replication.ts";
import { capacity } from "./memory/capacity.ts";
import { collections } from "./memory/collections.ts";
import { smallValues } from "./memory/small-values.ts";
import { drift } from "./memory/drift.ts";
import { eviction } from "./memory/eviction.ts";
import { memory } from "./memory/memory.ts";
import type { MeasureName } from "./names.ts";
import { bullmq } from "./scripts/bullmq.ts";
import { limiter } from "./scripts/limiter.ts";
import { longScript } from "./scripts/long-script.ts";
import { largeGroups } from "./stalls/large-groups.ts";
import { largeValues } from "./stalls/large-values.ts";
import { snapshot } from "./stalls/snapshot.ts";
import { turns } from "./stalls/turns.ts";
import { start } from "./starting/start.ts";
import { testServer } from "./starting/test-server.ts";

const MEASURES: Record<MeasureName, Measure> = {
  start,
  "test-server": testServer,
  turns,
  capacity,
  drift,
  "small-values": smallValues,
  "large-values": largeValues,
  "large-groups": largeGroups,
  "long-script": longScript,
  idle,
  collections,
  bullmq,
  limiter,
  groups,
  json,
  vectors,
  search,
  tls,
  http,
  "append-only": appendOnly,
  snapshot,
  eviction,
  "replica": withReplica,
  "full-sync": fullSync,
  memory,
  growth,
};

/** A measure that fails says so in its section, and the others still run. */
export async function measureLimits(plan: Plan, pinning: Pinning): Promise<void> {
  const sections: string[] = [];
  const failed: MeasureName[] = [];
  const versions = new Map<string, string>();
  {
    using progress = new Progress(plan.measures.length);
    await using lab = new Lab(plan, pinning, progress);
    for (const contender of plan.contenders) {
      await using target = await lab.start(contender);
      versions.set(target.name, await target.describe());
    }
    for (const name of plan.measures) {
      const { title, run } = MEASURES[name];
      progress.step(title);
      const paragraphs = await run(lab).catch((error: Error) => {
        failed.push(name);
        return [`Failed: ${error.message}`];
      });
      sections.push(`### ${title}`, ...paragraphs);
    }
  }
  const conditions = [...setting(versions, plan, pinning), ...plan.scale === 1 ? [] : [`Scale: ${plan.scale}.`]];
  console.log([conditions.map((line) => `- ${line}`).join("\n"), ...sections].join("\n\n"));
  if (failed.length > 0) throw new Error(`These measures failed: ${failed.join(", ")}`);
}
