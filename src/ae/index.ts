// `aekv/ae`: the event loop as a library, under Bun and Deno. All that is named here is public, and stays.
export { SystemError } from "../../ffi/errno.ts";
export { AE_BARRIER, AE_NONE, AE_READABLE, AE_WRITABLE, type AeApi, type AeFiredEvent } from "./api.ts";
export { type AeBackend, createAeApi } from "./backends.ts";
export { accept, close, connectTcp, createPipe, listenTcp, read, type TcpListener, write } from "./descriptors.ts";
export {
  AE_ALL_EVENTS,
  AE_CALL_AFTER_SLEEP,
  AE_CALL_BEFORE_SLEEP,
  AE_DONT_WAIT,
  AE_FILE_EVENTS,
  AE_TIME_EVENTS,
  AeEventLoop,
  type AeEventLoopOptions,
  type AeFileProc,
  type AeSleepProc,
} from "./event-loop.ts";
export { AE_NOMORE, type AeEventFinalizerProc, type AeTimeProc } from "./time-events.ts";
export { createTracedLoop, type TracedLoopOptions } from "./trace/create.ts";
