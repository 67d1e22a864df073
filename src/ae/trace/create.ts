// A traced loop for any program.
import { createAeApi } from "../backends.ts";
import type { AeEventLoop, AeEventLoopOptions } from "../event-loop.ts";
import type { TraceOutput } from "./frames.ts";
import { Narrator } from "./narrator.ts";
import { Timeline } from "./timeline.ts";
import { openTraceFile } from "./trace-file.ts";
import { TracedEventLoop } from "./traced-loop.ts";

const MAX_FILE_BYTES = 64 * 1024 * 1024;

export interface TracedLoopOptions extends AeEventLoopOptions {
  /** Gets the narration, a turn at a time. Default: `console.log`, unless there is a `file`. */
  readonly narrate?: (text: string) => void;
  /** A name that ends in `.html` gets the page, and any other Chrome trace events. It ends at 64 MB. */
  readonly file?: string;
}

/** A loop that tells what it does, by the names of your handlers. The last turn is told at `aeDeleteEventLoop`. */
export function createTracedLoop({ file, narrate, ...options }: TracedLoopOptions = {}): AeEventLoop {
  const outputs: TraceOutput[] = [];
  if (narrate !== undefined || file === undefined) {
    outputs.push(new Narrator((lines) => (narrate ?? console.log)(lines.join("\n"))));
  }
  if (file !== undefined) {
    const onStop = (reason: unknown): void => console.error(`The trace file ends here: ${(reason as Error).message}`);
    outputs.push(openTraceFile(file, { maxBytes: MAX_FILE_BYTES, onStop }));
  }
  const timeline = new Timeline(outputs, options.now ?? (() => performance.now()));
  return new TracedEventLoop({ ...options, api: options.api ?? createAeApi() }, timeline);
}
