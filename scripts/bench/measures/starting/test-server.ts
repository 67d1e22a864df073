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

/** A worker under Jest's preset, with a stand-in for Jest that only keeps the hooks, so that nothing else is timed. */
const WORKER = `
  const Module = require("node:module");
  const { Redis } = require("ioredis");
  const [hooks, load] = [{}, Module._load];
  const jest = new Proxy({}, { get: (_, name) => (hook) => hooks[name] = hook });
  Module._load = (name, ...rest) => name === "@jest/globals" ? jest : load(name, ...rest);
  (async () => {
    let startedAt = performance.now();
    require("./dist/lib/jest.cjs");
    await hooks.beforeAll();
    const times = { worker: performance.now() - startedAt, tests: [] };
    const redis = new Redis(process.env.REDIS_URL);
    for (let test = 0; test < ${RESETS}; test++) {
      for (let key = 0; key < ${KEYS}; key++) await redis.hset("user:" + key, "name", "ada");
      startedAt = performance.now();
      await hooks.beforeEach();
      await hooks.afterEach();
      times.tests.push(performance.now() - startedAt);
    }
    redis.disconnect();
    console.log(JSON.stringify(times));
  })();
`;

function timesFrom<Times>(script: string, ...args: string[]): Times {
  return JSON.parse(execFileSync("node", ["--eval", script, ...args], { cwd: ROOT, encoding: "utf8" }));
}

export const testServer: Measure = {
  title: "A server in a test",
  run({ plan: { rounds } }) {
    execFileSync(process.execPath, ["scripts/package.ts"], { cwd: ROOT });
    const workers = Array.from({ length: rounds }, () => timesFrom<{ worker: number; tests: number[] }>(WORKER));
    const rows = Object.entries({
      ...timesFrom<Record<string, number[]>>(TEST, String(rounds)),
      "A preset, for a worker (target 100)": workers.map(({ worker }) => worker),
      "A preset, for a test (target 2)": workers.flatMap(({ tests }) => tests),
    }).map(([name, times]) => {
      const { median, min, max } = figure(times);
      return [name, ...[median, min, max].map((milliseconds) => milliseconds.toFixed(1))];
    });
    return Promise.resolve([
      `The built package under Node, on all cores: ${rounds} servers, each reset ${RESETS} times with ${KEYS} keys.`,
      table(["Call", "Median, ms", "Least", "Most"], rows, 1),
    ]);
  },
};
