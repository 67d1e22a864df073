// A new family joins the tests that send random commands by being listed here.
import { bits } from "./families/bits.ts";
import { databases } from "./families/databases.ts";
import { hashes } from "./families/hashes.ts";
import { keys } from "./families/keys.ts";
import { lists } from "./families/lists.ts";
import { sets } from "./families/sets.ts";
import { sortedSets } from "./families/sorted-sets.ts";
import { sorts } from "./families/sorting.ts";
import { streams } from "./families/streams.ts";
import { strings } from "./families/strings.ts";

export const FAMILIES = [strings, bits, hashes, lists, sets, sortedSets, streams, sorts, keys, databases];
