// The object that a test holds: it checks each argument, and asks the backend.
import { Buffer } from "node:buffer";
import { randomUUID } from "node:crypto";
import type { Request } from "../features/controls/controls.ts";
import { toPlainText } from "../features/controls/plain-text.ts";
import type { Fault, ResetOptions } from "../features/controls/terms.ts";
import {
  checkAdvance,
  checkFault,
  checkObject,
  checkSnapshot,
  checkWords,
  databaseIn,
  resetOptionsIn,
  switchIn,
  toUnixMs,
} from "./arguments.ts";
import { type Backend, type Details, trying } from "./backend.ts";
import { CA_FILE, CLIENT_FILES } from "./protocol.ts";
import { record } from "./recordings.ts";
import { replicaSettings, untilSynced } from "./replica.ts";
import type { InjectedFault, Replica, RunningServer, Trouble } from "./running-server.ts";
import type { ServerSettings } from "./settings.ts";
import { Supervisor } from "./supervisor.ts";

/** No method needs its `this`. */
export function serverOn(backend: Backend): RunningServer {
  const { certificates, rest, url } = backend.details;
  const { hostname, port } = new URL(url);
  const ask = async <Result = void>(action: string, ...request: Request): Promise<Result> =>
    JSON.parse(await trying(action, backend.ask(...request)));
  const stop = (): Promise<void> => backend.stop();

  const server: RunningServer = {
    host: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port),
    url,
    rest: rest && { ...rest },
    ca: certificates?.[CA_FILE],
    clientCertificate: certificates && { cert: certificates[CLIENT_FILES.cert]!, key: certificates[CLIENT_FILES.key]! },
    async reset(options: ResetOptions = {}) {
      await ask("reset the server", "reset", resetOptionsIn(options));
    },
    async advanceClock(milliseconds) {
      checkAdvance(milliseconds);
      await ask("advance the clock", "advanceClock", milliseconds);
    },
    async setClock(date, options = {}) {
      await ask("set the clock", "setClock", toUnixMs(date), switchIn("setClock", options, "frozen"));
    },
    snapshot: () => trying("take a snapshot", backend.snapshot()),
    async restore(snapshot) {
      checkSnapshot(snapshot);
      await trying("restore", backend.restore(snapshot));
    },
    async call(...words) {
      checkWords(words);
      const texts = words.map((word) =>
        typeof word === "object" ? toPlainText(Buffer.from(word).toString("latin1")) : String(word)
      );
      return await ask(`run ${texts[0]}`, "call", texts);
    },
    dump: async (options = {}) => await ask("dump", "dump", databaseIn("dump", options)),
    async seed(data, options = {}) {
      checkObject("seed", "data", data);
      await ask("seed", "seed", databaseIn("seed", options), data);
    },
    async inject(fault) {
      checkFault(fault);
      return await trying("inject the fault", inject(backend, fault));
    },
    outage: () => trying("begin an outage", beginTrouble(backend, "beginOutage")),
    record: async (options = {}) =>
      await trying("record", record(backend, switchIn("record", options, "handshakes", true))),
    replica: (settings = {}) => trying("start a replica", startReplica(server, backend.details, settings)),
    async restart(options = {}) {
      await trying("restart aekv", backend.restart(switchIn("restart", options, "crash")));
    },
    share: () => trying("share the server", backend.share()),
    stop,
    [Symbol.asyncDispose]: stop,
  };
  return server;
}

async function startReplica(primary: RunningServer, details: Details, settings: ServerSettings): Promise<Replica> {
  checkObject("replica", "settings", settings);
  const supervisor = new Supervisor({ ...await replicaSettings(primary, details), ...settings }, details.certificates);
  await supervisor.start();
  const replica = serverOn(supervisor);
  await untilSynced(primary, replica).catch(async (error) => {
    await replica.stop();
    throw error;
  });
  return {
    ...replica,
    synced: () => trying("wait for the replica", untilSynced(primary, replica)),
    lag: () => trying("make the replica lag", beginTrouble(supervisor, "beginLag")),
    promote: async () => void await replica.call("REPLICAOF", "NO", "ONE"),
  };
}

async function beginTrouble(backend: Backend, kind: "beginOutage" | "beginLag"): Promise<Trouble> {
  const id = randomUUID();
  await backend.ask(kind, id);
  const end = async (): Promise<void> => void await trying("end it", backend.askIfRunning("endTrouble", id));
  return { end, [Symbol.asyncDispose]: end };
}

async function inject(backend: Backend, fault: Fault): Promise<InjectedFault> {
  const id = randomUUID();
  await backend.ask("inject", id, fault);
  const remove = async (): Promise<void> => void await backend.askIfRunning("removeFault", id);
  const hits = async (): Promise<number> => Number(await trying("count the hits", backend.ask("hits", id)));
  return { hits, remove, [Symbol.asyncDispose]: remove };
}
