// A throwaway CA with a certificate for this machine and one for a client, made by OpenSSL. The CA's key is never written.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Word } from "../../ffi/binding.ts";
import { withScratch } from "../../ffi/memory.ts";
import { expectObject, expectSuccess, lazyOpenssl, NULL, withText } from "../../ffi/openssl.ts";
import { word } from "../../ffi/runtime.ts";
import { CA_FILE, CLIENT_FILES, SERVER_FILES } from "./protocol.ts";

const libcrypto = lazyOpenssl("crypto", {
  EVP_PKEY_CTX_new_from_name: { parameters: ["word", "word", "word"], result: "word" },
  EVP_PKEY_keygen_init: { parameters: ["word"], result: "int" },
  EVP_PKEY_CTX_set_group_name: { parameters: ["word", "word"], result: "int" },
  EVP_PKEY_generate: { parameters: ["word", "word"], result: "int" },
  EVP_sha256: { parameters: [], result: "word" },
  X509_new: { parameters: [], result: "word" },
  X509_set_version: { parameters: ["word", "word"], result: "int" },
  X509_get_serialNumber: { parameters: ["word"], result: "word" },
  ASN1_INTEGER_set: { parameters: ["word", "word"], result: "int" },
  X509_getm_notBefore: { parameters: ["word"], result: "word" },
  X509_getm_notAfter: { parameters: ["word"], result: "word" },
  X509_gmtime_adj: { parameters: ["word", "word"], result: "word" },
  X509_get_subject_name: { parameters: ["word"], result: "word" },
  X509_NAME_add_entry_by_NID: { parameters: ["word", "int", "int", "word", "int", "int", "int"], result: "int" },
  X509_set_issuer_name: { parameters: ["word", "word"], result: "int" },
  X509_set_pubkey: { parameters: ["word", "word"], result: "int" },
  X509V3_set_ctx: { parameters: ["word", "word", "word", "word", "word", "int"], result: "void" },
  X509V3_EXT_nconf: { parameters: ["word", "word", "word", "word"], result: "word" },
  X509_add_ext: { parameters: ["word", "word", "int"], result: "int" },
  X509_sign: { parameters: ["word", "word", "word"], result: "int" },
  BIO_new_file: { parameters: ["word", "word"], result: "word" },
  BIO_free: { parameters: ["word"], result: "int" },
  PEM_write_bio_X509: { parameters: ["word", "word"], result: "int" },
  PEM_write_bio_PrivateKey: { parameters: ["word", "word", "word", "word", "int", "word", "word"], result: "int" },
});

const FAILURE = "Cannot make a certificate";
const DAY_SECONDS = 24 * 60 * 60;
const X509_VERSION_3 = 2;
const NID_COMMON_NAME = 13;
const MBSTRING_ASC = 0x1001;
/** More than an X509V3_CTX takes. */
const EXTENSION_CONTEXT_BYTES = 256;

let lastSerialNumber = 0;

interface Identity {
  readonly key: Word;
  readonly certificate: Word;
}

/** The directives that use the files in `folder`. A restart finds them there, so that clients go on trusting it. */
export function certificatesIn(folder: string): Record<string, string> {
  const [ca, certificate, key] = [
    join(folder, CA_FILE),
    join(folder, SERVER_FILES.cert),
    join(folder, SERVER_FILES.key),
  ];
  if (!existsSync(key)) makeCertificates(folder);
  return { "tls-ca-cert-file": ca, "tls-cert-file": certificate, "tls-key-file": key };
}

/** It runs once, so it frees nothing. */
function makeCertificates(folder: string): void {
  const crypto = libcrypto();
  const authority = makeIdentity(`aekv test CA ${globalThis.crypto.randomUUID()}`, undefined, {
    basicConstraints: "critical,CA:TRUE",
    keyUsage: "critical,keyCertSign",
  });
  const server = makeIdentity("localhost", authority, {
    subjectAltName: "DNS:localhost,IP:127.0.0.1,IP:::1",
    extendedKeyUsage: "serverAuth,clientAuth",
    authorityKeyIdentifier: "keyid",
  });
  const client = makeIdentity("client", authority, { extendedKeyUsage: "clientAuth", authorityKeyIdentifier: "keyid" });
  const writeFile = (fileName: string, write: (file: Word) => number): void => {
    const file = made(
      withText(join(folder, fileName), (name) => withText("w", (mode) => crypto.BIO_new_file(name, mode))),
    );
    done(write(file));
    crypto.BIO_free(file);
  };
  writeFile(CA_FILE, (file) => crypto.PEM_write_bio_X509(file, authority.certificate));
  for (const [{ certificate, key }, files] of [[client, CLIENT_FILES], [server, SERVER_FILES]] as const) {
    writeFile(files.cert, (file) => crypto.PEM_write_bio_X509(file, certificate));
    writeFile(files.key, (file) => crypto.PEM_write_bio_PrivateKey(file, key, NULL, NULL, 0, NULL, NULL));
  }
}

/** Without an issuer it signs itself. */
function makeIdentity(name: string, issuer: Identity | undefined, extensions: Record<string, string>): Identity {
  const crypto = libcrypto();
  const [key, certificate] = [makeKey(), made(crypto.X509_new())];
  const signer = issuer ?? { key, certificate };
  const subject = made(crypto.X509_get_subject_name(certificate));
  done(crypto.X509_set_version(certificate, word(X509_VERSION_3)));
  done(crypto.ASN1_INTEGER_set(made(crypto.X509_get_serialNumber(certificate)), word(++lastSerialNumber)));
  made(crypto.X509_gmtime_adj(made(crypto.X509_getm_notBefore(certificate)), word(-DAY_SECONDS)));
  made(crypto.X509_gmtime_adj(made(crypto.X509_getm_notAfter(certificate)), word(30 * DAY_SECONDS)));
  done(
    withText(
      name,
      (text) => crypto.X509_NAME_add_entry_by_NID(subject, NID_COMMON_NAME, MBSTRING_ASC, text, -1, -1, 0),
    ),
  );
  done(crypto.X509_set_issuer_name(certificate, made(crypto.X509_get_subject_name(signer.certificate))));
  done(crypto.X509_set_pubkey(certificate, key));
  withScratch(EXTENSION_CONTEXT_BYTES, (scratch) => {
    const context = scratch.pointer(0);
    crypto.X509V3_set_ctx(context, signer.certificate, certificate, NULL, NULL, 0);
    for (const [name, value] of Object.entries({ subjectKeyIdentifier: "hash", ...extensions })) {
      const extension = withText(
        name,
        (name) => withText(value, (value) => crypto.X509V3_EXT_nconf(NULL, context, name, value)),
      );
      done(crypto.X509_add_ext(certificate, made(extension), -1));
    }
  });
  done(crypto.X509_sign(certificate, signer.key, made(crypto.EVP_sha256())));
  return { key, certificate };
}

/** On P-256, which every client knows and which takes no time to make. */
function makeKey(): Word {
  const crypto = libcrypto();
  const generator = made(withText("EC", (name) => crypto.EVP_PKEY_CTX_new_from_name(NULL, name, NULL)));
  done(crypto.EVP_PKEY_keygen_init(generator));
  done(withText("P-256", (name) => crypto.EVP_PKEY_CTX_set_group_name(generator, name)));
  return withScratch(8, (result) => {
    done(crypto.EVP_PKEY_generate(generator, result.pointer(0)));
    return made(result.view.getBigInt64(0, true));
  });
}

function made(object: bigint): Word {
  return expectObject(object, FAILURE);
}

function done(result: number): void {
  expectSuccess(result, FAILURE);
}
