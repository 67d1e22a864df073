// Upstash's REST API. A request is put into RESP and its replies back, so in between it is a client like any other.
import { SecurePorts } from "../../common/secure-ports.ts";
import type { Feature } from "../../core/api/feature.ts";
import { HttpPorts } from "./ports.ts";
import { HTTP_SETTINGS } from "./settings.ts";

export const http: Feature<typeof HTTP_SETTINGS> = {
  settings: HTTP_SETTINGS,
  services: [SecurePorts, HttpPorts],
};
