// The directives of cluster mode.
import { ConfigError } from "../../core/config/config-error.ts";
import { immutable, mutable } from "../../core/config/directive.ts";
import { anyBytes, type Format, integer, oneOf, yesNo } from "../../core/config/formats.ts";

const hostname: Format<string> = {
  syntax: "a host name",
  parse(bytes) {
    if (bytes.length > 255) throw new ConfigError("Hostnames must be less than 256 characters");
    if (/^[a-z\d.-]*$/i.test(bytes)) return bytes;
    throw new ConfigError("Hostnames may only contain alphanumeric characters, hyphens or dots");
  },
  format: (value) => value,
};

export const CLUSTER_SETTINGS = {
  clusterEnabled: immutable("cluster-enabled", yesNo, false, {
    summary: "Be a [cluster of one node](scaling.md#a-cluster-of-one-node), which owns every slot and joins no other.",
  }),
  clusterAnnounceIp: mutable("cluster-announce-ip", anyBytes, "", {
    summary: "The address that cluster clients are told to use. If empty, each is told the one that it connected to.",
  }),
  clusterAnnounceHostname: mutable("cluster-announce-hostname", hostname, "", {
    summary: "The name that cluster clients are told, beside the address.",
  }),
  clusterPreferredEndpointType: mutable(
    "cluster-preferred-endpoint-type",
    oneOf("ip", "hostname", "unknown-endpoint"),
    "ip",
    {
      summary: "What they are told to connect to: the address, the name, or whatever they used before.",
    },
  ),
  clusterAnnouncePort: mutable("cluster-announce-port", integer(0, 65535), 0, {
    summary: "The port that cluster clients are told to use. 0 means the one that they came by.",
  }),
};
