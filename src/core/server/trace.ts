// Sets up tracing, if the settings ask for it: a traced loop, sockets that say what they move, and commands' names.
import type { AeEventLoopOptions } from "../../ae/event-loop.ts";
import { Broadcast } from "../../ae/trace/broadcast.ts";
import type { TraceOutput } from "../../ae/trace/frames.ts";
import { Narrator } from "../../ae/trace/narrator.ts";
import { Timeline } from "../../ae/trace/timeline.ts";
import { openTraceFile } from "../../ae/trace/trace-file.ts";
import { type Glossary, TracedEventLoop } from "../../ae/trace/traced-loop.ts";
import { TraceWeb } from "../../ae/trace/web.ts";
import type { Clock } from "../api/clock.ts";
import type { Command, Host, Tracer } from "../api/contract.ts";
import { Stage } from "../api/routes.ts";
import { describeFileError } from "../config/file-error.ts";
import type { Settings } from "../config/settings.ts";
import { formatAddress, type Sockets, WOULD_BLOCK } from "../net/sockets.ts";
import type { Io } from "./io.ts";
import { escapeControls, type Log, writeToStdout } from "./log.ts";

const SERVER = "src/core/server/server.ts";
const CALLER = "src/core/server/caller.ts";
const CONNECTIONS = "src/core/server/connections.ts";
const LISTENERS = "src/core/server/listeners.ts";

const GLOSSARY: Glossary = new Map([
  ["beforeSleep", {
    file: SERVER,
    sentence: "A turn begins: beforeSleep stores the last turn's writes, if any, and then sends its replies.",
  }],
  ["afterSleep", { file: SERVER, sentence: "afterSleep reads the clock, since time has passed in the poll." }],
  ["acceptTcpHandler", { file: LISTENERS, sentence: "takes the new connections" }],
  ["acceptUnixHandler", { file: LISTENERS, sentence: "takes the new connections" }],
  ["readQueryFromClient", { file: CONNECTIONS, sentence: "reads requests and runs them" }],
  ["sendReplyToClient", { file: CONNECTIONS, sentence: "sends what did not fit before" }],
  ["serverCron", { file: "src/core/server/cron.ts", sentence: "do the housekeeping" }],
]);

/** A script can make up any other code, of a client's bytes. */
const ERROR_CODE =
  /^(ERR|WRONGTYPE|WRONGPASS|NO(AUTH|PERM|SCRIPT|GROUP|PROTO|REPLICAS)|OOM|BUSY(KEY|GROUP)?|LOADING|READONLY|MISCONF|EXECABORT|MASTERDOWN|CROSSSLOT)(?= )/;

export interface Trace extends Tracer {
  readonly sockets: Sockets;
  /** Call this once the server can call commands. */
  observe(server: Host): void;
  createLoop(options: AeEventLoopOptions): TracedEventLoop;
}

export function openTrace(settings: Settings, io: Io, clock: Clock, log: Log): Trace | undefined {
  const outputs: TraceOutput[] = [];
  const broadcast = settings.traceWeb ? new Broadcast() : undefined;
  if (settings.trace) outputs.push(new Narrator((lines) => writeToStdout(`${lines.map(escapeControls).join("\n")}\n`)));
  if (settings.traceFile !== "") outputs.push(openFile(settings, log));
  if (broadcast !== undefined) outputs.push(broadcast);
  if (outputs.length === 0) return undefined;
  const timeline = new Timeline(outputs, clock.monotonicMs, ["serverCron"]);
  return {
    sockets: tracedSockets(io.sockets, timeline),
    note: (text, file, sentence) => timeline.note(text, { file, sentence }),
    noteError(message) {
      const code = ERROR_CODE.exec(message)?.[0];
      timeline.note(code === undefined ? "answers with an error" : `answers with the error ${code}`, { file: CALLER });
    },
    observe: (server) => followCommands(server, timeline),
    createLoop(options) {
      const loop = new TracedEventLoop({ ...options, api: io.api }, timeline, GLOSSARY);
      if (broadcast === undefined) return loop;
      const web = new TraceWeb(loop, broadcast);
      broadcast.onClose = () => web.close();
      // Not in the log, where others might read the token.
      writeToStdout(`Watch the event loop at ${web.url}\n`);
      return loop;
    },
  };
}

/** A command is noted before it runs, and so before all that it causes. Only a replay's is not admitted. */
function followCommands({ calls, storage }: Host, timeline: Timeline): void {
  const note = ({ name }: Command, where: string): undefined =>
    void timeline.note(`runs ${name.toUpperCase().replace("|", " ")}${where}`, { file: CALLER });
  calls.check({
    stage: Stage.LAST,
    verdict: (_, command, __, route) =>
      note(command, route.name === "exec" ? " from the queue" : route.name === "script" ? " for a script" : ""),
  }, true);
  calls.observe(({ client }, command) => client.isReplay && note(command, ""), true);
  let expiredSeen = 0;
  timeline.catchUp = () => {
    const count = storage.stats.expired - expiredSeen;
    expiredSeen = storage.stats.expired;
    if (count > 0) {
      timeline.note(`expires ${count} ${count === 1 ? "key" : "keys"}`, { file: "src/core/store/database.ts" });
    }
  };
}

function openFile({ traceFile, traceFileMaxSize }: Settings, log: Log): TraceOutput {
  const onStop = (reason: unknown): void => log.warning(`The trace file ends here: ${describeFileError(reason)}`);
  try {
    return openTraceFile(traceFile, { maxBytes: traceFileMaxSize, onStop });
  } catch (cause) {
    throw new Error(`Cannot open the trace file ${traceFile}: ${describeFileError(cause)}`, { cause });
  }
}

function tracedSockets(sockets: Sockets, timeline: Timeline): Sockets {
  const noting = (result: number, text: string, file: string = CONNECTIONS, sentence?: string): number => {
    if (result >= 0) timeline.note(text, { file, sentence });
    return result;
  };
  const send: Sockets["send"] = (fd, chunks, count) => {
    const sent = sockets.send(fd, chunks, count);
    noting(sent, `sends ${sent} bytes to fd ${fd}`);
    if (sent >= WOULD_BLOCK && sent < chunks.slice(0, count).reduce((sum, { length }) => sum + length, 0)) {
      noting(
        0,
        `finds the socket of fd ${fd} full`,
        CONNECTIONS,
        `The socket of fd ${fd} is full, so the rest waits until it is writable.`,
      );
    }
    return sent;
  };
  return {
    listen(address, options) {
      const fd = sockets.listen(address, options);
      const name = formatAddress(sockets.addressOf(fd, "local"));
      return noting(
        fd,
        `listen: ${name} is fd ${fd}`,
        LISTENERS,
        `The server listens at ${name}, and that socket is fd ${fd}.`,
      );
    },
    accept(listener) {
      const fd = sockets.accept(listener);
      return noting(fd, `accepts fd ${fd}`, LISTENERS);
    },
    connect(address, sourceHost) {
      const fd = sockets.connect(address, sourceHost);
      return noting(fd, `connects fd ${fd} to ${formatAddress(address)}`, "src/common/dialer.ts");
    },
    receive(fd, data) {
      const count = sockets.receive(fd, data);
      return noting(count, count === 0 ? "reads the end of the stream" : `reads ${count} bytes`);
    },
    send,
    // At once: io_uring would send within the poll, and only then tell how much the socket has taken.
    sendSoon: (fd, chunk, listener) => listener(fd, send(fd, [chunk], 1)),
    close(fd) {
      noting(fd, `closes fd ${fd}`);
      sockets.close(fd);
    },
    lookUp: (host, done) => sockets.lookUp(host, done),
    tuneTcp: (fd, keepAliveSeconds) => sockets.tuneTcp(fd, keepAliveSeconds),
    addressOf: (fd, end) => sockets.addressOf(fd, end),
    allowDescriptors: (wanted) => sockets.allowDescriptors(wanted),
  };
}
