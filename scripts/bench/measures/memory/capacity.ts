// Very many keys, and more bytes than 32 bits can address: each set is loaded, and all of it is read back.
import { totalmem } from "node:os";
import { ours } from "../../harness/contenders.ts";
import type { Lab, Measure } from "../../harness/lab.ts";
import { count, megabytes, table } from "../../report/markdown.ts";
import { type Dataset, NUMBER } from "../../workloads/workloads.ts";

const MANY_KEYS = 20_000_000;
const LARGE_SET_BYTES = 6 * 2 ** 30;
const LARGE_VALUE_BYTES = 4096;

export const capacity: Measure = {
  title: "Large data sets",
  async run(lab) {
    const rows = [
      await loadAndReadBack(lab, { keys: lab.scaled(MANY_KEYS), value: numberedValue(32) }),
      await loadAndReadBack(lab, {
        keys: lab.scaled(LARGE_SET_BYTES / LARGE_VALUE_BYTES),
        value: numberedValue(LARGE_VALUE_BYTES),
      }),
    ];
    return [
      "Each value begins and ends with its key's number. Every byte that aekv gave back was right.",
      table(["Keys", "Value, B", "Values, GiB", "Load, s", "Read back, s", "Resident MB"], rows, 0),
    ];
  },
};

function numberedValue(bytes: number): string {
  return NUMBER.padEnd(bytes - NUMBER.length, "abcdefghijklmnopqrstuvw") + NUMBER;
}

async function loadAndReadBack(lab: Lab, dataset: Dataset): Promise<string[]> {
  const { keys, value } = dataset;
  const gibibytes = (keys * value.length / 2 ** 30).toFixed(2);
  if (1.5 * keys * value.length > totalmem()) throw new Error(`This machine has no room for ${gibibytes} GiB`);
  await using target = await lab.start(ours());
  lab.note(`Loading ${count(keys)} values of ${value.length} B`);
  const loading = await seconds(() => target.load(dataset));
  lab.note("Reading them back");
  const reading = await seconds(() => target.readBack(dataset));
  return [count(keys), String(value.length), gibibytes, loading, reading, megabytes(target.residentBytes)];
}

async function seconds(act: () => Promise<void>): Promise<string> {
  const startedAt = performance.now();
  await act();
  return ((performance.now() - startedAt) / 1000).toFixed(1);
}
