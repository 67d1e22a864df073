// Resident memory for each key.
import { BASELINE, OTHER_PEER } from "../../harness/contenders.ts";
import type { FilledServer, Measure } from "../../harness/lab.ts";
import { count, megabytes, table } from "../../report/markdown.ts";
import { KEY, SMALL } from "../../workloads/workloads.ts";

const CASES = [
  { keys: SMALL.keys, options: [] },
  { keys: SMALL.keys, options: ["EX", "3600"] },
  { keys: 2 * SMALL.keys, options: [] },
  { keys: 10 * SMALL.keys, options: [] },
] as const;

export const memory: Measure = {
  title: "Resident memory per key",
  async run(lab) {
    const rows: string[][] = [];
    for (const { keys, options } of CASES) {
      const servers: FilledServer[] = [];
      for (const contender of lab.plan.contenders) servers.push(await lab.filled(contender, lab.scaled(keys), options));
      const peers = servers.filter(({ target }) => [BASELINE, OTHER_PEER].includes(target.name));
      const title = count(lab.scaled(keys)) + (options.length > 0 ? " with a TTL" : "");
      rows.push(...servers.map((server, index) => [
        index === 0 ? title : "",
        server.target.name,
        megabytes(server.filledBytes),
        ...[net, gross].flatMap((
          of,
        ) => [of(server).toFixed(1), `${(of(server) / Math.min(...peers.map(of))).toFixed(2)}×`]),
      ]));
    }
    return [
      `Keys of ${KEY.length} B and values of ${SMALL.value.length} B. Net is the growth over the empty server, gross ` +
      `the whole process; ratios are to the smaller peer.`,
      table(["Keys", "Server", "Resident MB", "Net, B", "Ratio", "Gross, B", "Ratio"], rows, 2),
    ];
  },
};

function net({ filledBytes, emptyBytes, dataset }: FilledServer): number {
  return (filledBytes - emptyBytes) / dataset.keys;
}

function gross({ filledBytes, dataset }: FilledServer): number {
  return filledBytes / dataset.keys;
}
