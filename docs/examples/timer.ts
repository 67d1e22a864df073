// Two timers: one repeats, and the other deletes it and stops the loop.
import { AE_NOMORE, AeEventLoop } from "aekv/ae";

const loop = new AeEventLoop();
let ticks = 0;

function tick(): number {
  console.log(`tick ${++ticks}`);
  if (ticks === 3) loop.aeCreateTimeEvent(0, finish);
  return 100; // milliseconds to the next run
}

function finish(): number {
  loop.aeDeleteTimeEvent(ticker);
  loop.aeStop();
  return AE_NOMORE;
}

const ticker = loop.aeCreateTimeEvent(100, tick, () => console.log("finalized"));
await loop.aeMain();
loop.aeDeleteEventLoop();
