// A connection to a server that takes keys. Each reply to AUTH, SELECT and RESTORE is one line.
import type { Mode, Session } from "../../core/api/contract.ts";
import type { Slice } from "../../core/bytes/slice.ts";

const MAX_LINE_BYTES = 64 * 1024;

export interface TargetListener {
  /** A reply, with its type byte and without its end. */
  hear(line: string): void;
  hearClose(): void;
}

export class Target implements Mode {
  readonly isWaiting: boolean = true;
  readonly session: Session;
  /** Undefined while the connection is idle, when any reply is a reason to close it. */
  listener: TargetListener | undefined = undefined;

  constructor(session: Session) {
    this.session = session;
    session.enter(this);
  }

  describe(): ReturnType<Mode["describe"]> {
    return { flags: "" };
  }

  read(input: Slice): void {
    while (input.length > 0) {
      let end = 0;
      while (end < input.length && input.byteAt(end) !== 0x0a) end++;
      if (this.listener === undefined || end > MAX_LINE_BYTES) return this.close();
      if (end === input.length) return;
      const line = input.text(end).trimEnd();
      input.narrow(end + 1, input.length - end - 1);
      this.listener.hear(line);
    }
  }

  close(): void {
    this.session.server.clients.disconnect(this.session);
  }

  end(): void {
    this.close();
    this.listener?.hearClose();
  }
}
