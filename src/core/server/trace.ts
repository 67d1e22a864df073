// Sets up tracing, if the settings ask for it: a traced loop, sockets that say what they move, and commands' names.
import type { AeEventLoopOptions } from "../../ae/event-loop.ts";
import { Narrator } from "../../ae/trace/narrator.ts";
import { Timeline, type TraceOutput } from "../../ae/trace/timeline.ts";
import { TraceFile } from "../../ae/trace/trace-file.ts";
import { TracedEventLoop } from "../../ae/trace/traced-loop.ts";
import type { Clock } from "../api/clock.ts";
import type { Host } from "../api/contract.ts";
import { describeFileError } from "../config/file-error.ts";
import type { Settings } from "../config/settings.ts";
import { formatAddress, type Sockets } from "../net/sockets.ts";
import type { Io } from "./io.ts";
import { escapeControls, type Log, writeToStdout } from "./log.ts";

export interface Trace {
  readonly sockets: Sockets;
  /** Call this once the server can call commands. */
  observe(server: Host): void;
  createLoop(options: AeEventLoopOptions): TracedEventLoop;
}

export function openTrace(settings: Settings, io: Io, clock: Clock, log: Log): Trace | undefined {
  const outputs: TraceOutput[] = [];
  if (settings.trace) outputs.push(new Narrator((lines) => writeToStdout(`${lines.map(escapeControls).join("\n")}\n`)));
  if (settings.traceFile !== "") outputs.push(openTraceFile(settings, log));
  if (outputs.length === 0) return undefined;
  const timeline = new Timeline(outputs, clock.monotonicMs);
  return {
    sockets: tracedSockets(io.sockets, timeline),
    observe(server) {
      timeline.observe(server);
      server.calls.observe((_, { name }) => timeline.noteCommand(`runs ${name.toUpperCase().replace("|", " ")}`), true);
    },
    createLoop: (options) => new TracedEventLoop({ ...options, api: io.api }, timeline),
  };
}

function openTraceFile({ traceFile, traceFileMaxSize }: Settings, log: Log): TraceFile {
  const onStop = (reason: unknown): void => log.warning(`The trace file ends here: ${describeFileError(reason)}`);
  try {
    return new TraceFile(traceFile, traceFileMaxSize, onStop);
  } catch (cause) {
    throw new Error(`Cannot open the trace file ${traceFile}: ${describeFileError(cause)}`, { cause });
  }
}

function tracedSockets(sockets: Sockets, timeline: Timeline): Sockets {
  const noting = (result: number, text: string): number => {
    if (result >= 0) timeline.note(text);
    return result;
  };
  return {
    listen(address, options) {
      const fd = sockets.listen(address, options);
      return noting(fd, `listen: ${formatAddress(sockets.addressOf(fd, "local"))} is fd ${fd}`);
    },
    accept(listener) {
      const fd = sockets.accept(listener);
      return noting(fd, `accepts fd ${fd}`);
    },
    connect(address, sourceHost) {
      const fd = sockets.connect(address, sourceHost);
      return noting(fd, `connects fd ${fd} to ${formatAddress(address)}`);
    },
    receive(fd, data) {
      const count = sockets.receive(fd, data);
      return noting(count, count === 0 ? "reads the end of the stream" : `reads ${count} bytes`);
    },
    send(fd, chunks, count) {
      const sent = sockets.send(fd, chunks, count);
      return noting(sent, `sends ${sent} bytes to fd ${fd}`);
    },
    sendSoon(fd, chunk, listener) {
      timeline.note(`sends ${chunk.length} bytes to fd ${fd}`);
      sockets.sendSoon(fd, chunk, listener);
    },
    close(fd) {
      timeline.note(`closes fd ${fd}`);
      sockets.close(fd);
    },
    lookUp: (host, done) => sockets.lookUp(host, done),
    tuneTcp: (fd, keepAliveSeconds) => sockets.tuneTcp(fd, keepAliveSeconds),
    addressOf: (fd, end) => sockets.addressOf(fd, end),
    allowDescriptors: (wanted) => sockets.allowDescriptors(wanted),
  };
}
