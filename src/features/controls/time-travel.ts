// Moves a test's clock, and brings the server into line with the new time.
import { resettablesOf } from "../../common/resettable.ts";
import type { Host } from "../../core/api/contract.ts";
import { Hold } from "../../core/api/hold.ts";
import type { TestClock } from "./test-clock.ts";

/** That much time passes: keys and fields expire, and blocked commands time out. */
export function advanceClock(server: Host, clock: TestClock, milliseconds: number): void {
  clock.advance(milliseconds);
  follow(server, milliseconds);
  const now = server.storage.now;
  for (const hold of holdsOf(server).sort((a, b) => a.dueAt - b.dueAt)) {
    if (hold.dueAt <= now) hold.release();
    // On a frozen clock the real timer stays as it is, so that a step just short of the timeout is exact.
    else if (!clock.isFrozen) hold.timeOutIn(hold.dueAt - now);
  }
}

/** `jump` sets another time, with none passing: deadlines count, and the timeouts of blocked commands do not. */
export function jumpClock(server: Host, jump: () => void): void {
  const before = server.clock.unixMs();
  jump();
  const milliseconds = server.clock.unixMs() - before;
  for (const hold of holdsOf(server)) hold.dueAt += milliseconds;
  follow(server, milliseconds);
}

function follow(server: Host, milliseconds: number): void {
  server.storage.now = server.clock.unixMs();
  for (const session of server.clients.list()) {
    session.createdAt += milliseconds;
    session.lastActiveAt += milliseconds; // no client has been idle for the skipped time
  }
  for (const db of server.databases) db.expireAll();
  for (const service of resettablesOf(server)) service.followClock?.();
}

function holdsOf({ clients }: Host): Hold[] {
  return clients.list().flatMap((session) => session.modeOf(Hold) ?? []).filter(({ dueAt }) => dueAt < Infinity);
}
