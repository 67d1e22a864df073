// The directives of search.
import { mutable } from "../../core/config/directive.ts";
import { integer } from "../../core/config/formats.ts";

export const SEARCH_SETTINGS = {
  searchTimeout: mutable("search-timeout", integer(0), 2000, {
    summary: "The milliseconds after which a query with no TIMEOUT of its own ends with an error. 0 means never.",
  }),
};
