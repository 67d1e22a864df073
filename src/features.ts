// The features of the full server, one a line. A feature may import the index of one that is listed above it.
import { acl } from "./features/acl/index.ts";
import { bits } from "./features/bits/index.ts";
import { clients } from "./features/clients/index.ts";
import { cluster } from "./features/cluster/index.ts";
import { compaction } from "./features/compaction/index.ts";
import { conditionalWrites } from "./features/conditional-writes/index.ts";
import { controls } from "./features/controls/index.ts";
import { debug } from "./features/debug/index.ts";
import { eviction } from "./features/eviction/index.ts";
import { functions } from "./features/functions/index.ts";
import { geo } from "./features/geo/index.ts";
import { hashes } from "./features/hashes/index.ts";
import { http } from "./features/http/index.ts";
import { hyperloglog } from "./features/hyperloglog/index.ts";
import { introspection } from "./features/introspection/index.ts";
import { json } from "./features/json/index.ts";
import { latency } from "./features/latency/index.ts";
import { lcs } from "./features/lcs/index.ts";
import { lists } from "./features/lists/index.ts";
import { migrate } from "./features/migrate/index.ts";
import { modules } from "./features/modules/index.ts";
import { monitor } from "./features/monitor/index.ts";
import { pause } from "./features/pause/index.ts";
import { persistence } from "./features/persistence/index.ts";
import { pubsub } from "./features/pubsub/index.ts";
import { renaming } from "./features/renaming/index.ts";
import { replication } from "./features/replication/index.ts";
import { scripting } from "./features/scripting/index.ts";
import { search } from "./features/search/index.ts";
import { sets } from "./features/sets/index.ts";
import { sort } from "./features/sort/index.ts";
import { sortedSets } from "./features/sorted-sets/index.ts";
import { streams } from "./features/streams/index.ts";
import { tls } from "./features/tls/index.ts";
import { tracking } from "./features/tracking/index.ts";
import { transactions } from "./features/transactions/index.ts";
import { vectorSets } from "./features/vector-sets/index.ts";

export const FEATURES = [
  bits,
  hashes,
  lists,
  sets,
  sortedSets,
  geo,
  hyperloglog,
  lcs,
  conditionalWrites,
  streams,
  json,
  vectorSets,
  sort,
  transactions,
  pubsub,
  clients,
  introspection,
  monitor,
  eviction,
  compaction,
  scripting,
  modules,
  tls,
  http,
  persistence,
  functions,
  search,
  replication,
  migrate,
  renaming,
  tracking,
  pause,
  latency,
  debug,
  cluster,
  acl,
  controls,
] as const;
