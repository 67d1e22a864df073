// What a test suite pays for its server.
import { execFileSync } from "node:child_process";
import process from "node:process";
import { ROOT } from "../../../support/project.ts";
import type { Measure } from "../../harness/lab.ts";
import { table } from "../../report/markdown.ts";
import { figure } from "../../report/standings.ts";

const [KEYS, RESETS] = [100, 10];

/** A test's process. It prints the milliseconds of each start, and of each reset. */
const TEST = `
  const { startServer } = require("./dist/lib/index.cjs");
  const { Redis } = require("ioredis");
  const times = { "startServer()": [], "reset()": [] };
  async function timed(name, work) {
    const startedAt = performance.now();
    const result = await work();
    times[name].push(performance.now() - startedAt);
    return result;
  }
  (async () => {
    for (let round = 0; round < Number(process.argv[1]); round++) {
      const server = await timed("startServer()", startServer);
      const redis = new Redis(server.url);
      for (let reset = 0; reset < ${RESETS}; reset++) {
        for (let key = 0; key < ${KEYS}; key++) await redis.hset("user:" + key, "name", "ada");
        await timed("reset()", server.reset);
      }
      redis.disconnect();
      await server.stop();
    }
    console.log(JSON.stringify(times));
  })();
`;

export const testServer: Measure = {
  title: "A server in a test",
  run({ plan: { rounds } }) {
    execFileSync(process.execPath, ["scripts/package.ts"], { cwd: ROOT });
    const output = execFileSync("node", ["--eval", TEST, String(rounds)], { cwd: ROOT, encoding: "utf8" });
    const rows = Object.entries<number[]>(JSON.parse(output)).map(([name, times]) => {
      const { median, min, max } = figure(times);
      return [name, ...[median, min, max].map((milliseconds) => milliseconds.toFixed(1))];
    });
    return Promise.resolve([
      `The built package under Node, on all cores: ${rounds} servers, each reset ${RESETS} times with ${KEYS} keys.`,
      table(["Call", "Median, ms", "Least", "Most"], rows, 1),
    ]);
  },
};
