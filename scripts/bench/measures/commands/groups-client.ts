// Passes entries through a stream and its consumer group, and prints the seconds that it took.
//
//   groups-client.ts PORT ENTRIES CLIENTS DEPTH
import { once } from "node:events";
import { connect } from "node:net";
import process from "node:process";
import { request } from "../../harness/conversation.ts";

const [port, entries, clients, depth] = process.argv.slice(2).map(Number) as [number, number, number, number];
const ADD = request(["XADD", "jobs", "MAXLEN", "~", "100000", "*", "task", "resize", "image", "cat.png"]);
const PING = request(["PING"]);
let left = entries;

/** Each round acknowledges, one by one, what the last one read; then it adds as many, and reads them. */
async function work(consumer: string): Promise<void> {
  const socket = connect({ host: "127.0.0.1", port, noDelay: true }).setEncoding("latin1");
  const read = request(["XREADGROUP", "GROUP", "workers", consumer, "COUNT", String(depth), "STREAMS", "jobs", ">"]);
  for (let acknowledgements = ""; left > 0;) {
    left -= depth;
    socket.write(acknowledgements + ADD.repeat(depth) + read + PING);
    let replies = "";
    while (!replies.endsWith("+PONG\r\n")) replies += (await once(socket, "data"))[0];
    if (/^-|^:0/m.test(replies)) throw new Error(`The server has answered ${replies.slice(0, 200)}`);
    const ids = replies.slice(replies.indexOf("jobs")).match(/\d+-\d+/g) ?? [];
    acknowledgements = ids.map((id) => request(["XACK", "jobs", "workers", id])).join("");
  }
  socket.destroy();
}

const startedAt = performance.now();
await Promise.all(Array.from({ length: clients }, (_, index) => work(`worker-${index}`)));
console.log((performance.now() - startedAt) / 1000);
