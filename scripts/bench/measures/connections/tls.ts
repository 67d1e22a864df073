// GET and SET over TLS.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { certificatesIn } from "../../../../src/embed/certificate.ts";
import { freePort } from "../../../support/free-port.ts";
import { BASELINE } from "../../harness/contenders.ts";
import type { Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { table } from "../../report/markdown.ts";
import { RATE_HEADER, rateRows } from "../../report/rates.ts";
import { playMatch } from "../../workloads/tournament.ts";
import { CLIENTS, GET, set, SMALL, workload } from "../../workloads/workloads.ts";

export const tls: Measure = {
  title: "Over TLS",
  async run(lab) {
    await using opened = new AsyncDisposableStack();
    const folder = opened.adopt(mkdtempSync(join(tmpdir(), "aekv-tls-")), (path) => rmSync(path, { recursive: true }));
    const files = certificatesIn(folder);
    const args = [...Object.entries(files).flatMap(([name, path]) => [`--${name}`, path]), "--tls-auth-clients", "no"];
    const dataset = { ...SMALL, keys: lab.scaled(SMALL.keys) };
    const servers: { target: Target; flags: string[] }[] = [];
    for (const contender of lab.plan.contenders) {
      const port = String(await freePort());
      const target = opened.use(await lab.start(contender, [...args, "--tls-port", port]));
      await target.load(dataset);
      servers.push({ target, flags: ["-p", port, "--tls", "--cacert", files["tls-ca-cert-file"]!] });
    }

    const rows: string[][] = [];
    for (const depth of [1, 16]) {
      for (const command of [GET, set(SMALL)]) {
        const entrants = servers.map(({ target, flags }) => ({
          target,
          workload: { ...workload("", "", dataset, depth, [...flags, ...command]), warmUpSeconds: 3 },
        }));
        // Long enough that the handshakes count for little.
        const turns = await playMatch(
          entrants,
          { ...lab.plan, turnSeconds: Math.max(lab.plan.turnSeconds, 1) },
          lab.note,
        );
        const figures = rateRows(servers.map(({ target }) => target.name), turns);
        rows.push(...figures.map((row, index) => [index === 0 ? `${command[0]}, depth ${depth}` : "", ...row]));
      }
    }
    return [
      `redis-benchmark with ${CLIENTS} clients, whose handshakes count too. Ratios are to ${BASELINE}.`,
      table(["Workload", ...RATE_HEADER], rows, 2),
    ];
  },
};
