// `aekv`: a server for tests, under Node, Bun and Deno. Nothing that this imports may need FFI.
export type { ServerSettings } from "./embed/settings.ts";
export type {
  InjectedFault,
  Recording,
  Replica,
  RunningServer,
  SharedServer,
  Trouble,
} from "./embed/running-server.ts";
export { connectServer, startServer } from "./embed/start-server.ts";
export type { Dump, Fault, RecordedRequest, Seed } from "./features/controls/terms.ts";
export type { Argument, CallReply, CommandCaller, CommandResult, ModuleCommand, Word } from "./common/module-api.ts";
