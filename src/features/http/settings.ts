// The directives of the REST API.
import { mutable } from "../../core/config/directive.ts";
import { integer, KB, MB, memory } from "../../core/config/formats.ts";

export const HTTP_SETTINGS = {
  httpPort: mutable("http-port", integer(0, 65535), 0, {
    summary: "The port for the [REST API](http.md), on the addresses of `bind`. 0 means none.",
  }),
  httpsPort: mutable("https-port", integer(0, 65535), 0, {
    summary: "The same over TLS, with the certificates and rules of `tls-port`.",
  }),
  httpMaxBodySize: mutable("http-max-body-size", memory(KB, BigInt(128 * MB)), 10 * MB, {
    summary: "The longest body of a request, as it is sent.",
  }),
  httpRequestTimeout: mutable("http-request-timeout", integer(1), 10, {
    summary: "The seconds that a request may take to arrive, from its first byte.",
  }),
};
