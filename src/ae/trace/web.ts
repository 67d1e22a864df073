// `--trace-web`: serves the page and its frames, on loopback and behind a random token, from the traced loop itself.
// It reads one line of each request, and nothing in that can change the server.
import { Buffer } from "node:buffer";
import { accept, close, listenTcp, read, type TcpListener } from "../descriptors.ts";
import { type Broadcast, Viewer } from "./broadcast.ts";
import { pageOf } from "./page/page.ts";
import type { TracedEventLoop } from "./traced-loop.ts";

/** Of viewers, and apart from them of those that have shown no token yet. With more, the oldest goes. */
const MAX_CONNECTIONS = 16;
const MAX_REQUEST_BYTES = 16 * 1024;

function head(status: string, type: string, more: string): string {
  return `HTTP/1.1 ${status}\r\nContent-Type: ${type}; charset=utf-8\r\nCache-Control: no-store\r\nConnection: close\r\n${more}\r\n`;
}

function whole(status: string, type: string, body: string): Uint8Array {
  return Buffer.from(head(status, type, `Content-Length: ${Buffer.byteLength(body)}\r\n`) + body);
}

/** Its time tells nothing of where the two differ. */
function isSame(guess: string, token: string): boolean {
  let difference = guess.length ^ token.length;
  for (let i = 0; i < token.length; i++) difference |= guess.charCodeAt(i) ^ token.charCodeAt(i);
  return difference === 0;
}

interface Connection {
  /** Undefined once it has been answered. */
  request: string | undefined;
  isViewing: boolean;
  readonly viewer: Viewer;
}

export class TraceWeb {
  readonly #loop: TracedEventLoop;
  readonly #broadcast: Broadcast;
  readonly #listener: TcpListener = listenTcp(0);
  readonly #token: string = crypto.randomUUID().replaceAll("-", "");
  readonly #connections: Map<number, Connection> = new Map();
  readonly #buffer: Buffer = Buffer.alloc(MAX_REQUEST_BYTES);

  constructor(loop: TracedEventLoop, broadcast: Broadcast) {
    this.#loop = loop;
    this.#broadcast = broadcast;
    loop.watchUnseen(this.#listener.fd, () => this.#accept());
  }

  get url(): string {
    return `http://127.0.0.1:${this.#listener.port}/${this.#token}/`;
  }

  close(): void {
    for (const fd of this.#connections.keys()) this.#drop(fd);
    this.#loop.forget(this.#listener.fd);
    close(this.#listener.fd);
  }

  #accept(): void {
    this.#makeRoom(false);
    let fd: number | undefined;
    try {
      if ((fd = accept(this.#listener.fd)) === undefined) return;
      this.#loop.watchUnseen(fd, (fd) => this.#read(fd));
      this.#connections.set(fd, { request: "", isViewing: false, viewer: new Viewer(fd) });
    } catch {
      // There is no descriptor to spare, and the clients come first.
      if (fd !== undefined) close(fd);
    }
  }

  #makeRoom(amongViewers: boolean): void {
    const alike = [...this.#connections].filter(([, { isViewing }]) => isViewing === amongViewers);
    if (alike.length >= MAX_CONNECTIONS) this.#drop(alike[0]![0]);
  }

  #read(fd: number): void {
    const connection = this.#connections.get(fd)!;
    let count: number | undefined = 0;
    try {
      count = read(fd, this.#buffer);
    } catch {
      // As good as closed.
    }
    if (count === undefined) return;
    if (count === 0 || connection.request === undefined || connection.request.length > MAX_REQUEST_BYTES) {
      return this.#drop(fd);
    }
    connection.request += this.#buffer.toString("latin1", 0, count);
    if (connection.request.includes("\r\n\r\n")) this.#answer(fd, connection, connection.request);
  }

  #answer(fd: number, connection: Connection, request: string): void {
    const { viewer } = connection;
    const [, token = "", wantsFrames] = /^GET \/(\w+)\/(frames)? HTTP/.exec(request) ?? [];
    connection.request = undefined;
    if (!isSame(token, this.#token)) {
      viewer.send(whole("404 Not Found", "text/plain", "Open the URL that the server has printed.\n"));
    } else if (wantsFrames === undefined) {
      viewer.send(whole("200 OK", "text/html", `${pageOf("live")}</body></html>\n`));
    } else {
      viewer.send(Buffer.from(head("200 OK", "text/event-stream", "")));
      this.#makeRoom(true);
      connection.isViewing = true;
      return this.#broadcast.add(viewer);
    }
    viewer.flush();
    // The page fits in a new socket's buffer. If it did not, the browser sees that it is cut short.
    this.#drop(fd);
  }

  #drop(fd: number): void {
    this.#broadcast.remove(this.#connections.get(fd)!.viewer);
    this.#connections.delete(fd);
    this.#loop.forget(fd);
    close(fd);
  }
}
