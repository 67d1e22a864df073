// The terms on which startServer talks to its child process:
//
//   parent -> child, in the environment   the launch, as JSON; a command line would show the password to other users
//   parent -> child, on stdin             a line of JSON for each request: its id, its name and its arguments
//   child -> parent, on stderr            a line of JSON for each answer, the first of which has the addresses
//
// The end of stdin stops the child, and comes however the parent dies. Other text on stderr is the child's reason
// for exiting.

export const LAUNCH_VARIABLE = "AEKV_LAUNCH";
/** Starts each answer. */
export const ANSWER_MARK = "\0aekv";
/** Where, in the temporary folder, the child leaves the CA that it has made. */
export const CA_FILE = "ca.crt";
export const SERVER_FILES = { cert: "server.crt", key: "server.key" } as const;
export const CLIENT_FILES = { cert: "client.crt", key: "client.key" } as const;
export const CERTIFICATE_FILES: readonly string[] = [
  CA_FILE,
  ...Object.values(SERVER_FILES),
  ...Object.values(CLIENT_FILES),
];
export const LAUNCH_ANSWER_FILE = "launch-answer.json";
/** How long a child may take to save and stop, before it is killed. */
export const STOP_LIMIT_MS = 10_000;

export interface Launch {
  /** As the user gave them. The child checks them. */
  readonly settings: object;
  /** The default `dir`, and the place of the controls' files. Whoever lives longer removes it. */
  readonly temporaryDir: string;
  /** Set for a restart. */
  readonly restart?: {
    readonly ports: readonly number[];
    readonly isRecording: boolean;
    readonly keepsRecent: boolean;
  };
  /** The parent blocks until the answer to the launch is in the folder too. */
  readonly answersInFile?: boolean;
}

/** The id of the answer to the launch. */
export const LAUNCH_ID = 0;
/** The request to shut down and leave the folder. It has no answer. */
export const STOP_FOR_RESTART = "stopForRestart";
/** The request to die at once. It has no answer either. */
export const CRASH = "crash";

export interface Addresses {
  readonly ports: readonly number[];
  readonly url: string;
  readonly rest?: { readonly url: string; readonly token: string };
}

export interface Answer {
  readonly id: number;
  /** The addresses, for the launch. For any other request, JSON. */
  readonly value?: unknown;
  readonly failure?: string;
}

/** Takes text in pieces, and passes on each line once it is whole. */
export function lineSplitter(onLine: (line: string) => void): (text: string) => void {
  let unfinished = "";
  return (text) => {
    const lines = text.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop()!;
    for (const line of lines) onLine(line);
  };
}
