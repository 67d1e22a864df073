// TLS for clients and for replication, by the system's OpenSSL.
import { Outbound } from "../../common/dialer.ts";
import { SecurePorts } from "../../common/secure-ports.ts";
import type { Feature } from "../../core/api/feature.ts";
import { TLS_SETTINGS } from "./settings.ts";
import { Tls } from "./tls.ts";

export const tls: Feature<typeof TLS_SETTINGS> = {
  settings: TLS_SETTINGS,
  services: [Outbound, SecurePorts, Tls],
};
