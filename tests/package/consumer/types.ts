// Compiled, never run: the declarations must take what is right and refuse what is wrong.
import { type RunningServer, startServer } from "aekv";
import { AE_READABLE, type AeApi, AeEventLoop, createAeApi, listenTcp } from "aekv/ae";

await using server: RunningServer = await startServer({ hz: 50, ioBackend: "select", bind: ["127.0.0.1"] });
// @ts-expect-error: not one of the choices
await startServer({ loglevel: "loud" });
// @ts-expect-error: not a setting
await startServer({ prot: server.port });

const api: AeApi = createAeApi("select");
const loop = new AeEventLoop({ api });
loop.aeCreateFileEvent(listenTcp(0).fd, AE_READABLE, (fd) => fd.toFixed());
// @ts-expect-error: a timer returns a number
loop.aeCreateTimeEvent(1, () => "soon");
