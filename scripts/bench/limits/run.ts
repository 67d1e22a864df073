// `bun run bench --limits`: what a server costs and how it behaves at its extremes, one section for each measure.
import type { Pinning } from "../machine.ts";
import type { Plan } from "../options.ts";
import { Progress } from "../progress.ts";
import { setting } from "../report.ts";
import { appendOnly } from "./append-only.ts";
import { bullmq } from "./bullmq.ts";
import { capacity } from "./capacity.ts";
import { collections } from "./collections.ts";
import { drift } from "./drift.ts";
import { eviction } from "./eviction.ts";
import { groups } from "./groups.ts";
import { growth } from "./growth.ts";
import { idle } from "./idle.ts";
import { Lab, type Measure } from "./lab.ts";
import { largeGroups } from "./large-groups.ts";
import { largeValues } from "./large-values.ts";
import { limiter } from "./limiter.ts";
import { longScript } from "./long-script.ts";
import { memory } from "./memory.ts";
import type { MeasureName } from "./names.ts";
import { fullSync, withReplica } from "./replication.ts";
import { snapshot } from "./snapshot.ts";
import { start } from "./start.ts";
import { testServer } from "./test-server.ts";
import { tls } from "./tls.ts";
import { turns } from "./turns.ts";

const MEASURES: Record<MeasureName, Measure> = {
  start,
  "test-server": testServer,
  turns,
  capacity,
  drift,
  "large-values": largeValues,
  "large-groups": largeGroups,
  "long-script": longScript,
  idle,
  collections,
  bullmq,
  limiter,
  groups,
  tls,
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
