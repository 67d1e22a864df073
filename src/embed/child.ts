// The program that startServer runs: a server with the controls, whose loop also watches the pipe from its parent.
import { renameSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { holdBackJit } from "../../ffi/jit.ts";
import { AE_READABLE } from "../ae/api.ts";
import { read } from "../ae/descriptors.ts";
import { Admin } from "../core/api/admin.ts";
import { messageOf } from "../core/server/log.ts";
import type { Server } from "../core/server/server.ts";
import { Controls, type Request } from "../features/controls/controls.ts";
import { CLOCK_FILE } from "../features/controls/terms.ts";
import { TestClock } from "../features/controls/test-clock.ts";
import { serve } from "../process/serve.ts";
import { addressesOf } from "./addresses.ts";
import {
  type Answer,
  ANSWER_MARK,
  CRASH,
  type Launch,
  LAUNCH_ANSWER_FILE,
  LAUNCH_ID,
  LAUNCH_VARIABLE,
  lineSplitter,
  STOP_FOR_RESTART,
  STOP_LIMIT_MS,
} from "./protocol.ts";
import { configFor, type ServerSettings } from "./settings.ts";
import { isParentGone, startWatchdog } from "./watchdog.ts";

const STDIN = 0;
const STDERR = 2;
const STOP_WITHOUT_SAVING_MS = 100;

async function main(launch: Launch & { settings: ServerSettings }): Promise<number> {
  const { answersInFile = false, restart, settings, temporaryDir } = launch;
  // While the parent is there, the folder is its to remove: it may want it for a restart. A signal may end us both.
  let keepsFolder = restart !== undefined || answersInFile;
  const letGo = (): void => {
    keepsFolder = false;
  };
  try {
    const config = configFor(settings, temporaryDir);
    const portName = settings.tls ? "tls-port" : "port";
    const restName = settings.tls ? "https-port" : "http-port";
    const portNames = settings.http ? [portName, restName] : [portName];
    portNames.forEach((name, index) => restart && config.load(name, String(restart.ports[index])));
    return await serve(config, {
      clock: new TestClock(join(temporaryDir, CLOCK_FILE)),
      extras: [{ services: [Controls] }],
      anyPorts: portNames.filter((name) => config.format(name) === "0"),
      onListening(server) {
        const actions = server.service(Controls).begin(temporaryDir, restart !== undefined);
        actions.record(restart?.isRecording ?? false);
        if (restart?.keepsRecent) actions.keepRecent();
        obeyParent(server, letGo);
        process.on("SIGINT", letGo).on("SIGTERM", letGo);
        keepsFolder = true;
        answerLaunch(launch, { id: LAUNCH_ID, value: addressesOf(config, portNames, settings.tls ?? false) });
        // Only a `dir` that outlasts the server is worth waiting for a save.
        startWatchdog(settings.dir === undefined ? STOP_WITHOUT_SAVING_MS : STOP_LIMIT_MS, temporaryDir);
      },
    });
  } catch (error) {
    if (answersInFile && !isParentGone()) answerLaunch(launch, { id: LAUNCH_ID, failure: messageOf(error) });
    throw error;
  } finally {
    process.chdir(dirname(temporaryDir)); // Windows does not remove a working directory
    if (!keepsFolder || isParentGone()) rmSync(temporaryDir, { recursive: true, force: true });
  }
}

function obeyParent(server: Server, onLettingGo: () => void): void {
  const buffer = new Uint8Array(64 * 1024);
  const decoder = new TextDecoder();
  const takeRequests = lineSplitter((line) => {
    const [id, ...request]: [number, ...Request | [typeof STOP_FOR_RESTART] | [typeof CRASH]] = JSON.parse(line);
    if (request[0] === CRASH) return void process.kill(process.pid, "SIGKILL");
    if (request[0] === STOP_FOR_RESTART) return stop(server, "The parent has asked for a restart");
    server.service(Controls).obey(
      request,
      (error, value) =>
        answer(error ? { id, failure: messageOf(error) } : { id, value: JSON.stringify(value ?? null) }),
    );
  });
  const readFromParent = (): void => {
    const count = read(STDIN, buffer);
    if (count === 0) {
      onLettingGo();
      stop(server, "The parent has let go");
    } else if (count !== undefined) {
      takeRequests(decoder.decode(buffer.subarray(0, count), { stream: true }));
    }
  };
  server.loop.aeCreateFileEvent(STDIN, AE_READABLE, readFromParent);
}

/** In the middle of a script the server stops only without saving. */
function stop(server: Server, reason: string): void {
  if (!server.service(Admin).shutdown(reason, ["force"])) server.service(Admin).shutdown(reason, ["force", "nosave"]);
}

function answerLaunch({ answersInFile, temporaryDir }: Launch, message: Answer): void {
  answer(message);
  if (!answersInFile) return;
  const path = join(temporaryDir, LAUNCH_ANSWER_FILE);
  writeFileSync(`${path}.part`, JSON.stringify(message));
  renameSync(`${path}.part`, path);
}

/** A long answer fills the pipe, and then has to wait for the parent. */
function answer(message: Answer): void {
  const bytes = new TextEncoder().encode(`${ANSWER_MARK}${JSON.stringify(message)}\n`);
  for (let sent = 0; sent < bytes.length;) {
    try {
      sent += writeSync(STDERR, bytes, sent);
    } catch (error) {
      // Otherwise the parent is gone, and the end of stdin is on its way.
      if ((error as { code?: string }).code !== "EAGAIN") return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

holdBackJit(); // until the server has work
main(JSON.parse(process.env[LAUNCH_VARIABLE]!)).then(process.exit, (error: unknown) => {
  console.error(messageOf(error));
  process.exit(1);
});
