// A module whose command breaks an invariant, and catches what is thrown.
import { invariant } from "../../../src/core/bytes/invariant.ts";

export default [{
  name: "break",
  arity: 1,
  keys: 0,
  run() {
    try {
      invariant(false, "all is well");
    } catch {
      return "caught";
    }
  },
}];
