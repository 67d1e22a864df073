// A rate limiter with a fixed window. Load it with `aekv --loadmodule docs/examples/limiter.ts`.
import type { ModuleCommand } from "aekv";

// LIMITER.TAKE key limit milliseconds
const take: ModuleCommand = {
  name: "limiter.take",
  summary: "Counts a request. Returns whether it may pass, how many more may, and the window's milliseconds left.",
  arity: 4,
  keys: 1,
  run({ call }, key, limit, window) {
    const allowed = limit.integer();
    const windowMs = window.integer();
    if (windowMs <= 0) throw new Error("the window must be positive");

    const used = call<number>("INCR", key);
    if (used === 1) call("PEXPIRE", key, windowMs);
    return [used <= allowed, Math.max(allowed - used, 0), call("PTTL", key)];
  },
};

export default [take];
