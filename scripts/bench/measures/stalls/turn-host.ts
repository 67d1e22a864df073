// The server, with the thread's CPU clock read on both sides of each poll. It takes the server's arguments.
// On SIGHUP it prints the `TurnTimes` since the last time, as a line of JSON.
import process from "node:process";
import { libcFunction } from "../../../../ffi/libc.ts";
import { Memory } from "../../../../ffi/memory.ts";
import { platform } from "../../../../ffi/platform.ts";
import type { AeApi } from "../../../../src/ae/api.ts";
import { parseCommandLine } from "../../../../src/core/config/command-line.ts";
import { loadConfig } from "../../../../src/core/config/load-config.ts";
import { openIo } from "../../../../src/core/server/io.ts";
import { Log } from "../../../../src/core/server/log.ts";
import { Server } from "../../../../src/core/server/server.ts";
import { FEATURES } from "../../../../src/features.ts";
import { newConfig } from "../../../../src/process/full-config.ts";

export interface TurnTimes {
  turns: number;
  over2Ms: number;
  over5Ms: number;
  longestMs: number;
  /** With the CPU time of the poll that ends the turn, in which io_uring sends and receives. */
  longestWithPollMs: number;
}

const CLOCK_THREAD_CPUTIME_ID = platform.os === "linux" ? 3 : 16;
const clockGettime = libcFunction("clock_gettime", { parameters: ["int", "word"], result: "int" });
const timespec = Memory.map(16);

function threadCpuMs(): number {
  clockGettime(CLOCK_THREAD_CPUTIME_ID, timespec.pointer(0));
  return timespec.view.getUint32(0, true) * 1e3 + timespec.view.getUint32(8, true) / 1e6;
}

function noTurns(): TurnTimes {
  return { turns: 0, over2Ms: 0, over5Ms: 0, longestMs: 0, longestWithPollMs: 0 };
}

/** Returns a function that gives the times so far, and starts afresh. */
function timeTurns(api: AeApi): () => TurnTimes {
  const poll = api.aeApiPoll.bind(api);
  let times = noTurns();
  let startedAt = threadCpuMs();
  api.aeApiPoll = (fired, timeoutMs) => {
    const turnMs = threadCpuMs() - startedAt;
    const count = poll(fired, timeoutMs);
    const now = threadCpuMs();
    times.turns++;
    times.over2Ms += Number(turnMs > 2);
    times.over5Ms += Number(turnMs > 5);
    times.longestMs = Math.max(times.longestMs, turnMs);
    times.longestWithPollMs = Math.max(times.longestWithPollMs, now - startedAt);
    startedAt = now;
    return count;
  };
  return () => {
    const taken = times;
    times = noTurns();
    return taken;
  };
}

const commandLine = parseCommandLine(process.argv.slice(2));
if (commandLine.action !== "serve") throw new Error("This program only serves");
const config = loadConfig(commandLine, newConfig());
const log = new Log(config.values);
const io = openIo(config.values.ioBackend, log);
const takeTimes = timeTurns(io.api);
process.on("SIGHUP", () => console.log(JSON.stringify(takeTimes())));

const server = new Server({ config, log, io, features: FEATURES });
server.listen();
await server.run();
