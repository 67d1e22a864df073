// The ways by which a command comes to run, and the stages of checks that it passes on each. See admission.ts.
//
// A stage is three bits of a word, one for each check that may stand in it, so a set of stages is a word too.

const stage = (position: number): number => 0b111 << (3 * position);

/** In the order in which they are asked. */
export const Stage = {
  /** Trouble that a test has asked for. */
  FAULTS: stage(0),
  /** The command exists, has its arguments, and the client has logged in. */
  FORM: stage(1),
  /** The user may run it. */
  RIGHTS: stage(2),
  /** Long work, such as a script or a load, has been interrupted to answer it. */
  BUSY: stage(3),
  /** It has to wait until something else is over. */
  DELAY: stage(4),
  /** The server's role or its disk rules it out. */
  STATE: stage(5),
  /** Its keys belong together. */
  PLACEMENT: stage(6),
  /** There is room for what it may add. */
  MEMORY: stage(7),
  /** The modes of the connection, one of which may keep the request for later. */
  MODES: stage(8),
  /** It is about to run. */
  LAST: stage(9),
} as const;

export interface Route {
  readonly name: "request" | "queue" | "exec" | "script" | "wake" | "question";
  readonly stages: number;
}

/** A client has just sent it. */
export const REQUEST: Route = { name: "request", stages: Object.values(Stage).reduce((all, one) => all | one) };
/** EXEC asks this of each queued command before it runs any, since the server may have changed meanwhile. */
export const QUEUE: Route = { name: "queue", stages: Stage.BUSY | Stage.STATE | Stage.MEMORY };
/** EXEC runs it. */
export const EXEC: Route = { name: "exec", stages: Stage.RIGHTS | Stage.LAST };
/** A script or a module's command calls it. */
export const SCRIPT: Route = { name: "script", stages: Stage.RIGHTS | Stage.STATE | Stage.MEMORY | Stage.LAST };
/** It has been blocked, and can now be served. */
export const WAKE: Route = { name: "wake", stages: Stage.RIGHTS };
/** A script asks whether its user could run it. Nothing runs, and nothing is logged. */
export const QUESTION: Route = { name: "question", stages: Stage.RIGHTS };

export function without(route: Route, stages: number): Route {
  return { name: route.name, stages: route.stages & ~stages };
}
