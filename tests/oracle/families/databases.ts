// Random commands on the connection and on whole databases.
import type { Random } from "../../support/random.ts";
import { database, options, value } from "../arguments.ts";
import type { Family } from "../family.ts";

const flushMode = (random: Random) => options(random, 2, ["SYNC", "ASYNC"]);

export const databases: Family = {
  commands: {
    SELECT: { args: (r) => [database(r)] },
    DBSIZE: { args: () => [] },
    SWAPDB: { weight: 0.5, args: (r) => [database(r), database(r)] },
    FLUSHDB: { weight: 0.15, args: flushMode },
    FLUSHALL: { weight: 0.05, args: flushMode },
    PING: { weight: 0.3, args: (r) => r.several(0, 1, () => value(r)) },
    ECHO: { weight: 0.3, args: (r) => [value(r)] },
  },
};
