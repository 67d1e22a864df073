// Sends back whatever it receives: `bun docs/examples/echo-server.ts [port]`.
import process from "node:process";
import { accept, AE_READABLE, AE_WRITABLE, AeEventLoop, close, listenTcp, read, write } from "aekv/ae";

const loop = new AeEventLoop();

function serve(fd: number): void {
  const buffer = new Uint8Array(16 * 1024);
  let unsent = buffer.subarray(0, 0);

  function onReadable(): void {
    const count = read(fd, buffer);
    if (count === undefined) return;
    if (count === 0) return hangUp();
    unsent = buffer.subarray(0, count);
    // Read no more until this has gone, so that a client which does not read cannot fill our memory.
    loop.aeDeleteFileEvent(fd, AE_READABLE);
    loop.aeCreateFileEvent(fd, AE_WRITABLE, onWritable);
  }

  function onWritable(): void {
    try {
      unsent = unsent.subarray(write(fd, unsent));
    } catch {
      return hangUp();
    }
    if (unsent.length > 0) return;
    loop.aeDeleteFileEvent(fd, AE_WRITABLE);
    loop.aeCreateFileEvent(fd, AE_READABLE, onReadable);
  }

  function hangUp(): void {
    loop.aeDeleteFileEvent(fd, AE_READABLE | AE_WRITABLE);
    close(fd);
  }

  loop.aeCreateFileEvent(fd, AE_READABLE, onReadable);
}

const listener = listenTcp(Number(process.argv[2] ?? 0));
loop.aeCreateFileEvent(listener.fd, AE_READABLE, () => {
  const fd = accept(listener.fd);
  if (fd !== undefined) serve(fd);
});
console.log(`Listening on port ${listener.port}`);
await loop.aeMain();
