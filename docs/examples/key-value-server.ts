// Redis in miniature: `bun docs/examples/key-value-server.ts [port]`, then type `SET a 1` and `GET a` into `nc`.
// As in Redis, a read handler only queues replies, and beforeSleep sends them.
import { Buffer } from "node:buffer";
import process from "node:process";
import { accept, AE_READABLE, AeEventLoop, close, listenTcp, read, write } from "aekv/ae";

const loop = new AeEventLoop();
const store = new Map<string, string>();
const clients = new Map<number, { query: string; reply: string }>();
const buffer = Buffer.alloc(16 * 1024);

function execute([name = "", key, value]: string[]): string {
  const command = name.toUpperCase();
  if (command === "GET" && key) return store.get(key) ?? "(nil)";
  if (command === "DEL" && key) return store.delete(key) ? "1" : "0";
  if (command !== "SET" || !key || !value) return "ERR try SET key value, GET key or DEL key";
  store.set(key, value);
  return "OK";
}

function acceptTcpHandler(listener: number): void {
  const fd = accept(listener);
  if (fd === undefined) return;
  clients.set(fd, { query: "", reply: "" });
  loop.aeCreateFileEvent(fd, AE_READABLE, readQueryFromClient);
}

function readQueryFromClient(fd: number): void {
  const client = clients.get(fd)!;
  const count = read(fd, buffer);
  if (count === undefined) return;
  if (count === 0) return freeClient(fd);
  const lines = (client.query + buffer.toString("latin1", 0, count)).split("\n");
  client.query = lines.pop()!;
  for (const line of lines) client.reply += `${execute(line.trim().split(/ +/))}\n`;
}

function beforeSleep(): void {
  for (const [fd, client] of clients) {
    try {
      if (client.reply !== "") client.reply = client.reply.slice(write(fd, Buffer.from(client.reply, "latin1")));
    } catch {
      freeClient(fd);
    }
  }
}

function freeClient(fd: number): void {
  loop.aeDeleteFileEvent(fd, AE_READABLE);
  clients.delete(fd);
  close(fd);
}

const listener = listenTcp(Number(process.argv[2] ?? 0));
loop.aeCreateFileEvent(listener.fd, AE_READABLE, acceptTcpHandler);
loop.aeCreateTimeEvent(1, () => 100); // a turn every 100 ms, so that what a full socket refused is tried again
loop.aeSetBeforeSleepProc(beforeSleep);
console.log(`Listening on port ${listener.port}`);
await loop.aeMain();
