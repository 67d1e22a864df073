// The test's end of a recording, and the report that a failed test gets.
import type { NotedReply, NotedRequest, RecordedRequest } from "../features/controls/terms.ts";
import type { Backend } from "./backend.ts";
import type { Recording } from "./running-server.ts";

const MAX_SHOWN_CHARACTERS = 200;

export async function record(backend: Backend, hasHandshakes: boolean): Promise<Recording> {
  const start = await backend.beginRecording();
  let ending: Promise<number> | undefined;
  const stop = async (): Promise<void> => void await (ending ??= backend.endRecording());
  const requests = async (): Promise<RecordedRequest[]> => {
    const text = await backend.readRecording(start, await ending ?? Number.MAX_SAFE_INTEGER);
    return requestsIn(text).filter(({ isHandshake }) => hasHandshakes || !isHandshake).map(toRecorded);
  };
  const commands = async (): Promise<string[][]> => (await requests()).map(({ command }) => command);
  return { commands, requests, stop, [Symbol.asyncDispose]: stop };
}

/** Numbers begin again after a restart, so a reply belongs to the latest request with its number. */
function requestsIn(text: string): NotedRequest[] {
  const requests: NotedRequest[] = [];
  const byNumber = new Map<number, NotedRequest>();
  for (const note of text.split("\n").flatMap(parseWhole)) {
    if (!("command" in note)) Object.assign(byNumber.get(note.number) ?? {}, note);
    else {
      requests.push(note);
      byNumber.set(note.number, note);
    }
  }
  return requests;
}

/** A line may be cut short: by a crash, or because it is just being written. */
function parseWhole(line: string): (NotedRequest | NotedReply)[] {
  try {
    return [JSON.parse(line)];
  } catch {
    return [];
  }
}

function toRecorded({ isHandshake: _, number: __, ...recorded }: NotedRequest): RecordedRequest {
  return recorded;
}

/** The last requests since a reset, for people. Empty if there are none. The server must have had `keepRecent`. */
export async function describeRecent(backend: Backend): Promise<string> {
  const requests: NotedRequest[] = JSON.parse(await backend.askIfRunning("recent")) ?? [];
  const describe = ({ client, command, error, reply }: NotedRequest): string => {
    const words = command.map((word) => /^[!#-~]+$/.test(word) ? word : JSON.stringify(word));
    const outcome = error === undefined ? JSON.stringify(reply) ?? "(no reply)" : `(error) ${JSON.stringify(error)}`;
    return `  ${client.name || `client ${client.id}`}: ${shorten(words.join(" "))} -> ${shorten(outcome)}`;
  };
  return requests.length === 0 ? "" : ["The last requests to aekv:", ...requests.map(describe)].join("\n");
}

function shorten(text: string): string {
  return text.length <= MAX_SHOWN_CHARACTERS ? text : `${text.slice(0, MAX_SHOWN_CHARACTERS)}...`;
}
