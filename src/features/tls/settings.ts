// The directives of TLS.
import { type Directive, mutable } from "../../core/config/directive.ts";
import { anyBytes, integer, oneOf, path, yesNo } from "../../core/config/formats.ts";

/** CONFIG SET reads the file again even if its name is the same, which is how a certificate is renewed. */
function file(name: string, summary: string): Directive<string> {
  return mutable(name, path, "", { isAlwaysApplied: true, summary });
}

export const TLS_SETTINGS = {
  tlsPort: mutable("tls-port", integer(0, 65535), 0, {
    summary: "The port for [TLS](tls.md), on the addresses of `bind`. 0 means none.",
  }),
  tlsCertFile: file("tls-cert-file", "The server's certificate, and after it those of any intermediate CAs, in PEM."),
  tlsKeyFile: file("tls-key-file", "Its private key, in PEM."),
  tlsKeyFilePass: mutable("tls-key-file-pass", anyBytes, "", { summary: "That key's passphrase." }),
  tlsClientCertFile: file("tls-client-cert-file", "What a replica shows its primary in place of `tls-cert-file`."),
  tlsClientKeyFile: file("tls-client-key-file", "Its private key."),
  tlsClientKeyFilePass: mutable("tls-client-key-file-pass", anyBytes, "", { summary: "That key's passphrase." }),
  tlsCaCertFile: file("tls-ca-cert-file", "The CAs that the certificates of clients and of a primary must come from."),
  tlsCaCertDir: file("tls-ca-cert-dir", "The same, as a folder that `openssl rehash` has prepared."),
  tlsAuthClients: mutable("tls-auth-clients", oneOf("no", "yes", "optional"), "yes", {
    summary: "Whether a client must show a certificate. With `optional`, one that is shown must be valid.",
  }),
  tlsReplication: mutable("tls-replication", yesNo, false, {
    summary: "Whether a replica connects to its primary with TLS.",
  }),
  tlsProtocols: mutable("tls-protocols", anyBytes, "", {
    summary: 'The versions to allow, such as `"TLSv1.3"`. Empty means `"TLSv1.2 TLSv1.3"`.',
  }),
  tlsCiphers: mutable("tls-ciphers", anyBytes, "", { summary: "The ciphers up to TLS 1.2, in OpenSSL's syntax." }),
  tlsCiphersuites: mutable("tls-ciphersuites", anyBytes, "", { summary: "Those of TLS 1.3." }),
  tlsPreferServerCiphers: mutable("tls-prefer-server-ciphers", yesNo, false, {
    summary: "Whether the server's order of ciphers wins over the client's.",
  }),
  tlsDhParamsFile: file("tls-dh-params-file", "Parameters for DHE ciphers. Without it OpenSSL picks them."),
  tlsSessionCaching: mutable("tls-session-caching", yesNo, true, {
    summary: "Whether a client may resume a session.",
  }),
  tlsSessionCacheSize: mutable("tls-session-cache-size", integer(0), 20480, {
    summary: "How many sessions are kept. 0 means no limit.",
  }),
  tlsSessionCacheTimeout: mutable("tls-session-cache-timeout", integer(0), 300, {
    summary: "For how many seconds.",
  }),
  tlsAutoReloadInterval: mutable("tls-auto-reload-interval", integer(0), 0, {
    summary: "Every so many seconds, read the certificates and keys again if their files have changed. 0 means never.",
  }),
  tlsHandshakeTimeout: mutable("tls-handshake-timeout", integer(1), 10, {
    summary: "The seconds after which an unfinished handshake is closed. Redis has no such directive.",
  }),
};
