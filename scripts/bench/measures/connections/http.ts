// GET and SET over HTTP: aekv's own port, beside webdis in front of Redis.
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { freePort } from "../../../support/free-port.ts";
import { cpuStopwatch } from "../../../support/process-usage.ts";
import { findProgram } from "../../../support/project.ts";
import type { ServerProcess } from "../../../support/server-process.ts";
import { BASELINE } from "../../harness/contenders.ts";
import type { Lab, Measure } from "../../harness/lab.ts";
import type { LoadSpec } from "../../harness/load.ts";
import type { Target } from "../../harness/target.ts";
import { count, table } from "../../report/markdown.ts";
import { RATE_HEADER, rateRows, type Rates } from "../../report/rates.ts";
import { CLIENTS, GET, NUMBER, set, SMALL } from "../../workloads/workloads.ts";

const WEBDIS = `webdis and ${BASELINE}`;
const KEYS = 100_000;
const WARM_UP_SECONDS = 0.7;
/** Of the plan's turn, so that four workloads fit the time. */
const TURN_SHARE = 0.6;
const SILENCE_LIMIT_MS = 5000;

/** How a server spells a command in a body, and the body of its answer. */
interface Dialect {
  readonly body: (command: readonly string[]) => string;
  readonly answers: Readonly<Record<string, unknown>>;
}

const UPSTASH_DIALECT: Dialect = {
  body: (command) => JSON.stringify(command),
  answers: { GET: { result: SMALL.value }, SET: { result: "OK" } },
};
const WEBDIS_DIALECT: Dialect = {
  body: (command) => command.join("/"),
  answers: { GET: { GET: SMALL.value }, SET: { SET: [true, "OK"] } },
};

interface Site {
  readonly name: string;
  readonly port: number;
  readonly dialect: Dialect;
  /** The server that holds the keys. */
  readonly target: Target;
  /** Every process whose CPU time counts. */
  readonly pids: readonly number[];
}

type Form = "path" | "body";

export const http: Measure = {
  title: "Over HTTP",
  async run(lab) {
    const webdis = findProgram("webdis");
    if (webdis === undefined) return ["Not run: webdis is not on PATH. Install the Debian package webdis."];

    await using running = new AsyncDisposableStack();
    const keys = lab.scaled(KEYS);
    const sites: Site[] = [];
    for (const contender of lab.plan.contenders.filter(({ name, isOurs }) => isOurs || name === BASELINE)) {
      const port = await freePort();
      const target = running.use(await lab.start(contender, contender.isOurs ? ["--http-port", String(port)] : []));
      await target.load({ ...SMALL, keys });
      if (contender.isOurs) {
        sites.push({ name: target.name, port, dialect: UPSTASH_DIALECT, target, pids: [target.pid] });
      } else {
        const proxy = running.adopt(await startWebdis(lab, webdis, port, target), (proxy) => proxy.stop());
        sites.push({ name: WEBDIS, port, dialect: WEBDIS_DIALECT, target, pids: [target.pid, proxy.pid] });
      }
    }

    const rows: string[][] = [];
    for (const form of ["path", "body"] as const) {
      for (const command of [GET, set(SMALL)]) {
        const title = `${command[0]} in the ${form}`;
        lab.note(`Over HTTP: ${title}`);
        const figures = rateRows(sites.map(({ name }) => name), await play(lab, sites, command, form), WEBDIS);
        rows.push(...figures.map((row, index) => [index === 0 ? title : "", ...row]));
      }
    }
    return [
      `${CLIENTS} keep-alive connections with one request at a time, on ${count(keys)} keys with values of ` +
      `${SMALL.value.length} B. Ratios are to ${WEBDIS}, which share a core and whose CPU time is summed.`,
      table(["Workload", ...RATE_HEADER], rows, 2),
    ];
  },
};

function startWebdis(lab: Lab, program: string, port: number, redis: Target): Promise<ServerProcess> {
  const file = join(redis.directory, "webdis.json");
  const settings = {
    redis_host: "127.0.0.1",
    redis_port: redis.port,
    http_host: "127.0.0.1",
    http_port: port,
    // On one core, more threads or connections would only split the pipelines that Redis gets.
    threads: 1,
    pool_size: 1,
    daemonize: false,
    verbosity: 0,
    logfile: join(redis.directory, "webdis.log"),
  };
  writeFileSync(file, JSON.stringify(settings));
  return lab.launch([program, file], port);
}

/** Returns each site's rates, one a round. */
async function play(lab: Lab, sites: readonly Site[], command: readonly string[], form: Form): Promise<Rates[][]> {
  const players = [];
  for (const site of sites) {
    const request = form === "path"
      ? httpRequest(`/${command.join("/")}`)
      : httpRequest("/", site.dialect.body(command));
    const ending = JSON.stringify(site.dialect.answers[command[0]!]);
    const load: Omit<LoadSpec, "seconds"> = {
      port: site.port,
      clients: CLIENTS,
      numbers: lab.scaled(KEYS),
      commands: request,
      depth: 1,
      replyBytes: await responseBytes(site, request.replaceAll(NUMBER, "0".repeat(NUMBER.length)), ending),
      ending,
    };
    await takeTurn(site, { ...load, seconds: WARM_UP_SECONDS });
    players.push({ site, load, rounds: [] as Rates[] });
  }
  for (let round = 0; round < lab.plan.rounds; round++) {
    for (const { site, load, rounds } of round % 2 === 0 ? players : players.toReversed()) {
      rounds.push(await takeTurn(site, { ...load, seconds: TURN_SHARE * lab.plan.turnSeconds }));
    }
  }
  return players.map(({ rounds }) => rounds);
}

async function takeTurn({ target, pids }: Site, load: LoadSpec): Promise<Rates> {
  const stopwatches = pids.map((pid) => cpuStopwatch(pid));
  const { perSecond, commands } = await target.runLoad(load);
  return { perSecond, perCpuSecond: commands / stopwatches.reduce((sum, cpuSeconds) => sum + cpuSeconds(), 0) };
}

/** Every site gets the same headers. */
function httpRequest(path: string, body?: string): string {
  const headers = "Host: 127.0.0.1\r\nAuthorization: Bearer x\r\n";
  if (body === undefined) return `GET ${path} HTTP/1.1\r\n${headers}\r\n`;
  return `POST ${path} HTTP/1.1\r\n${headers}Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
}

/** The length of the response with its headers. Rejects unless the status is 200 and the body is `due`. */
function responseBytes({ name, port }: Site, request: string, due: string): Promise<number> {
  const socket = connect({ host: "127.0.0.1", port, timeout: SILENCE_LIMIT_MS }).setEncoding("latin1");
  let response = "";
  return new Promise<number>((resolve, reject) => {
    const fail = (): void => reject(new Error(`${name} answered ${JSON.stringify(response)} where ${due} was due`));
    socket.on("error", reject).on("close", fail).on("timeout", fail).on("data", (text) => {
      response += text;
      if (response.startsWith("HTTP/1.1 200 ") && response.endsWith(`\r\n\r\n${due}`)) resolve(response.length);
    }).write(request);
  }).finally(() => socket.destroy());
}
