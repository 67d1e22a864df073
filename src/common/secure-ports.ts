// Lets a feature have a port behind TLS, without knowing the feature that secures it.
import type { Port } from "../core/api/contract.ts";

export class SecurePorts {
  /** For a service's constructor. Undefined in a server without TLS. */
  add: ((port: Omit<Port, "prepare">) => void) | undefined = undefined;
}
