// Makes a connection without ever holding up the loop: the name is looked up on the runtime's threads.
import type { TcpAddress } from "../../ffi/sockaddr.ts";
import { AE_WRITABLE } from "../ae/api.ts";
import type { Host, Session } from "../core/api/contract.ts";

/** A service: how this server presents itself to one that it connects to. */
export class Outbound {
  /** Undefined for plain TCP. */
  wrapping: {
    /** The port by which the other server reaches this one in the same way, or 0. */
    readonly ownPort: number;
    /** Called once `fd` is connected to `host`, before anything is sent. */
    prepare(fd: number, host: string): void;
  } | undefined = undefined;
}

/**
 * Calls `done` with the connection, or with the reason that there is none. Attempts take turns among a name's
 * addresses. The result cancels the attempt.
 */
export function dial(
  server: Host,
  { host, port }: TcpAddress,
  attempt: number,
  done: (outcome: Session | Error) => void,
): () => void {
  const { config, loop } = server;
  let fd: number | undefined;
  let isOver = false;

  const cancel = (): void => {
    if (fd !== undefined && !isOver) {
      loop.aeDeleteFileEvent(fd, AE_WRITABLE);
      server.sockets.close(fd);
    }
    isOver = true;
  };
  const fail = (error: unknown): void => {
    cancel();
    done(error as Error);
  };
  const finishConnecting = (connected: number): void => {
    loop.aeDeleteFileEvent(connected, AE_WRITABLE);
    let session: Session;
    try {
      if (server.sockets.addressOf(connected, "peer") === undefined) throw new Error("the connection was refused");
      server.sockets.tuneTcp(connected, config.values.tcpKeepalive);
      server.service(Outbound).wrapping?.prepare(connected, host);
      session = server.clients.adopt(connected);
    } catch (error) {
      return fail(error);
    }
    isOver = true;
    done(session);
  };

  server.sockets.lookUp(host, (found) => {
    if (isOver) return;
    try {
      if (found instanceof Error) throw found;
      fd = server.sockets.connect({ host: found[attempt % found.length]!, port }, config.values.bindSourceAddr);
      loop.aeCreateFileEvent(fd, AE_WRITABLE, finishConnecting);
    } catch (error) {
      fail(error);
    }
  });
  return cancel;
}
