import type { Rest, RunningServer } from "../embed/running-server.ts";

/** The server of this worker. A preset switches HTTP on. */
export type PresetServer = RunningServer & { readonly rest: Rest };
