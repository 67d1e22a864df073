// Runs each command at a size and at ten times that size, beside Redis 8.8, and lists those that cost too much CPU.
// Arguments name the scenes or the commands to run. With --all, every case's figures are printed, and not only theirs.
import process from "node:process";
import { parseArgs } from "node:util";
import { findPeer, howToGet } from "../support/peers.ts";
import { KNOWN_COSTS, type KnownCost } from "./growth/exceptions.ts";
import { namesIn } from "./growth/scene.ts";
import { SCENES } from "./growth/scenes.ts";
import { Subject } from "./growth/subject.ts";
import { complaintAbout, type Costs } from "./growth/verdict.ts";

// The CPU seconds of each sample. Noise and the JIT compiler only ever add, so a server's lowest sample counts.
const FIRST_SAMPLES = [0.01, 0.01];
/** For a case that looks bad: once more on every server, and then on ours, until it has warmed up. */
const SECOND_SAMPLE = 0.03;
const LAST_SAMPLES = [0.05, 0.1, 0.1, 0.2, 0.2, 0.2];
const [OURS_SMALL, OURS_LARGE] = [0, 1];
const COLD_RATIO = 2;

const { values, positionals } = parseArgs({ options: { all: { type: "boolean" } }, allowPositionals: true });
const names = positionals.map((name) => name.toLowerCase());
const isWanted = (known: readonly string[]) => names.length === 0 || names.some((name) => known.includes(name));
const allNames = SCENES.flatMap(({ name, cases }) => [name, ...cases.flatMap(namesIn)]);
const unknown = names.find((name) => !allNames.includes(name));
if (unknown !== undefined) {
  throw new Error(`${unknown} is no command with a case, and no scene: ${SCENES.map(({ name }) => name).join(", ")}`);
}
if (findPeer("redis8") === undefined) throw new Error(howToGet("redis8"));

async function measure(
  subjects: readonly Subject[],
  line: string,
  known?: KnownCost,
): Promise<[ours: Costs, redis: Costs]> {
  const samplers = [];
  for (const subject of subjects) samplers.push(await subject.prepare(line));
  const lowest = subjects.map(() => Infinity);
  const costs = (): [Costs, Costs] => [[lowest[0]!, lowest[1]!], [lowest[2]!, lowest[3]!]];
  const take = async (at: number, seconds: number) => lowest[at] = Math.min(lowest[at]!, await samplers[at](seconds));
  const looksBad = () => complaintAbout(...costs(), known) !== undefined;
  for (const seconds of FIRST_SAMPLES) for (const at of subjects.keys()) await take(at, seconds);
  if (looksBad()) { for (const at of subjects.keys()) await take(at, SECOND_SAMPLE); }
  for (const seconds of LAST_SAMPLES) {
    // A cost that falls as n grows was measured cold, and could hide growth.
    if (lowest[OURS_SMALL]! > COLD_RATIO * lowest[OURS_LARGE]!) await take(OURS_SMALL, seconds);
    if (looksBad()) await take(OURS_LARGE, seconds);
  }
  return costs();
}

const microseconds = (costs: Costs) => costs.map((cost) => Number((1e6 * cost).toPrecision(3))).join(" to ");

await using servers = new AsyncDisposableStack();
const subjects: Subject[] = [];
for (const program of ["source", "redis8"] as const) {
  for (const factor of [1, 10]) subjects.push(servers.use(await Subject.start(program, factor)));
}

const counts = { cases: 0, listed: 0, known: 0 };
for (const scene of SCENES) {
  const lines = scene.cases.filter((line) => isWanted([scene.name, ...namesIn(line)]));
  if (lines.length === 0) continue;
  console.log(`${scene.name}: ${scene.size} and ${10 * scene.size}`);
  await Promise.all(subjects.map((subject) => subject.enter(scene)));
  for (const line of lines) {
    const known = KNOWN_COSTS.find(({ cases }) => cases.test(`${scene.name}: ${line}`));
    const [ours, redis] = await measure(subjects, line, known);
    const complaint = complaintAbout(ours, redis, known);
    const isKnown = complaint === undefined && complaintAbout(ours, redis) !== undefined;
    counts.cases++;
    counts.known += Number(isKnown);
    counts.listed += Number(complaint !== undefined);
    if (complaint === undefined && !values.all) continue;
    const verdict = isKnown ? ` (known: ${known!.reason})` : complaint === undefined ? "" : `. It ${complaint}`;
    console.log(`  ${line.replace("\n", " ")}: ${microseconds(ours)} µs, Redis ${microseconds(redis)}${verdict}`);
  }
  await Promise.all(subjects.map((subject) => subject.leave(scene)));
}
console.log(`${counts.cases} cases: ${counts.listed} listed, and ${counts.known} more for a known reason`);
if (counts.listed > 0) process.exitCode = 1;
