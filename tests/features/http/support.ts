// A server with the REST API, and two ways to ask it: as `fetch` does, and byte by byte.
import { Buffer } from "node:buffer";
import { connect } from "node:net";
import { after } from "node:test";
import { startServer } from "../../../src/index.ts";
import { Client } from "../../support/client.ts";

export async function startRest(settings = {}) {
  const server = await startServer({ ...settings, http: true });
  const { url, token } = server.rest;
  const client = await Client.connect({ host: server.host, port: server.port });
  if (token !== "aekv") await client.call("AUTH", token);
  const send = (path: string, body?: unknown, headers = {}, signal?: AbortSignal) =>
    fetch(url + path, {
      method: body === undefined ? "GET" : "POST",
      body: Array.isArray(body) ? JSON.stringify(body) : body,
      headers: { authorization: `Bearer ${token}`, ...headers },
      signal,
    });
  return {
    server,
    client,
    send,
    /** The status and the parsed body. */
    async ask(path: string, body?: unknown, headers = {}) {
      const response = await send(path, body, headers);
      return [response.status, await response.json()];
    },
    raw: (...pieces: string[]) => converse(Number(new URL(url).port), pieces),
    async [Symbol.asyncDispose]() {
      client.close();
      await server.stop();
    },
  };
}

/** One for a whole file, which each call resets. */
export function sharedRest(settings = {}) {
  let starting;
  after(async () => (await starting)?.[Symbol.asyncDispose]());
  return async (): ReturnType<typeof startRest> => {
    const rest = await (starting ??= startRest(settings));
    await rest.server.reset();
    return rest;
  };
}

/** All that the server sends until it closes. */
function converse(port: number, pieces: string[]): Promise<string> {
  return new Promise((resolve) => {
    let received = "";
    const socket = connect({ host: "127.0.0.1", port }, async () => {
      for (const piece of pieces) {
        socket.write(Buffer.from(piece, "latin1"));
        if (pieces.length > 1) await new Promise((resolve) => setTimeout(resolve, 2));
      }
    }).setNoDelay(true);
    socket.on("data", (chunk) => {
      received += chunk.toString("latin1");
      if (/Connection: close\r\n[^]*\}$/.test(received)) socket.destroy();
    });
    socket.on("error", () => {}).on("close", () => resolve(received));
  });
}

export function request(line: string, headers: string[] = [], body = ""): string {
  const length = body === "" || headers.some((header) => /chunked/.test(header))
    ? []
    : [`Content-Length: ${body.length}`];
  return [`${line} HTTP/1.1`, "Host: localhost", "Authorization: Bearer t", ...headers, ...length, "", body].join(
    "\r\n",
  );
}

export const CLOSE = "Connection: close";

/** The status and the body of each response. */
export function responsesIn(text: string): string[] {
  return text.split("HTTP/1.1 ").slice(1).map((each) => `${each.slice(0, 3)} ${each.split("\r\n\r\n")[1]}`);
}
