// One connection's SSL object. It never sees a socket: records go in and come out through two memory BIOs.
import type { Word } from "../../../ffi/binding.ts";
import type { Memory } from "../../../ffi/memory.ts";
import { clearErrors, expectObject, NULL, takeError, textAt, withText } from "../../../ffi/openssl.ts";
import { word } from "../../../ffi/runtime.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { TlsContext } from "./context.ts";
import { libcrypto, libssl } from "./library.ts";

/** The most plain bytes in a record. A BIO never shrinks, so none is given more than this at a time. */
export const RECORD_BYTES = 16 * 1024;

const SSL_ERROR_WANT_READ = 2;
const SSL_ERROR_ZERO_RETURN = 6;
const SSL_CTRL_SET_TLSEXT_HOSTNAME = 55;
const NID_SUBJECT_ALT_NAME = 85;
const X509_V_OK = 0;
const NUMERIC_ADDRESS = /^[\d.]+$|:/;

export class Cipher {
  /** `ended` means that the peer has said close_notify. The peer may still be written to. */
  state: "handshake" | "open" | "ended" | "failed" = "handshake";
  failure: string = "";
  readonly #libssl = libssl();
  readonly #libcrypto = libcrypto();
  readonly #ssl: Word;
  readonly #incoming: Word;
  readonly #outgoing: Word;
  /** The name that the peer's certificate is checked against. Neither that nor SNI has a final dot. */
  readonly #peerName: string | undefined;

  /** With `host` this end is the client, and its first message waits in `takeRecords`. */
  constructor(context: TlsContext, host?: string) {
    const ssl = this.#ssl = expectObject(this.#libssl.SSL_new(context.pointer), "Cannot begin a TLS connection");
    // From here on the SSL object owns the BIOs.
    this.#libssl.SSL_set0_rbio(ssl, this.#incoming = this.#newBio());
    this.#libssl.SSL_set0_wbio(ssl, this.#outgoing = this.#newBio());
    this.#peerName = host === undefined || NUMERIC_ADDRESS.test(host) ? undefined : host.replace(/\.$/, "");
    if (this.#peerName !== undefined) {
      withText(this.#peerName, (name) => this.#libssl.SSL_ctrl(ssl, SSL_CTRL_SET_TLSEXT_HOSTNAME, NULL, name));
    }
    if (host === undefined) this.#libssl.SSL_set_accept_state(ssl);
    else this.#libssl.SSL_set_connect_state(ssl);
    if (host !== undefined) this.#shakeHands();
  }

  /**
   * Takes in all of `records`, and returns how many plain bytes it has put in `plain`. That needs room for as many, and
   * one record more. No whole record stays behind, so the socket's readiness is all that the loop must watch.
   */
  decrypt({ memory, start, length }: Slice, plain: Memory): number {
    let count = 0;
    for (let fed = 0; fed < length && this.#isReading; fed += RECORD_BYTES) {
      const piece = Math.min(length - fed, RECORD_BYTES);
      if (this.#libcrypto.BIO_write(this.#incoming, memory.pointer(start + fed), piece) !== piece) {
        this.fail(takeError());
      }
      if (this.state === "handshake") this.#shakeHands();
      while (this.state === "open" && this.#libcrypto.BIO_ctrl_pending(this.#incoming) > 0) {
        clearErrors();
        const read = this.#libssl.SSL_read(this.#ssl, plain.pointer(count), plain.size - count);
        if (read > 0) count += read;
        else this.#judge(read);
      }
    }
    return count;
  }

  /** At most `RECORD_BYTES`, once the handshake is over. A memory BIO takes them all, so no write is partial. */
  encrypt(memory: Memory, start: number, length: number): void {
    if (this.#libssl.SSL_write(this.#ssl, memory.pointer(start), length) !== length) this.fail(takeError());
  }

  get hasRecords(): boolean {
    return this.#libcrypto.BIO_ctrl_pending(this.#outgoing) > 0;
  }

  /** Moves as much of what is to be sent as fits into `memory` from `offset` on, and returns its length. */
  takeRecords(memory: Memory, offset: number): number {
    return Math.max(this.#libcrypto.BIO_read(this.#outgoing, memory.pointer(offset), memory.size - offset), 0);
  }

  /** Adds close_notify to the records. OpenSSL forbids that after a failure. The peer's is not waited for. */
  sayGoodbye(): void {
    if (this.state === "open" || this.state === "ended") this.#libssl.SSL_shutdown(this.#ssl);
  }

  fail(reason: string): void {
    this.state = "failed";
    this.failure = reason;
  }

  free(): void {
    this.#libssl.SSL_free(this.#ssl);
  }

  get #isReading(): boolean {
    return this.state === "open" || this.state === "handshake";
  }

  #newBio(): Word {
    const bio = this.#libcrypto.BIO_new(word(Number(this.#libcrypto.BIO_s_mem())));
    if (bio === 0n) this.free();
    return expectObject(bio, "Cannot begin a TLS connection");
  }

  #shakeHands(): void {
    clearErrors();
    const result = this.#libssl.SSL_do_handshake(this.#ssl);
    if (result !== 1) this.#judge(result);
    else if (this.#hasRightName()) this.state = "open";
    else this.fail(`the certificate is not for ${this.#peerName}`);
  }

  /** Must follow the failed call at once, and the error queue must have been empty before that call. */
  #judge(result: number): void {
    const error = this.#libssl.SSL_get_error(this.#ssl, result);
    if (error === SSL_ERROR_WANT_READ) return;
    if (error === SSL_ERROR_ZERO_RETURN && this.state === "open") {
      this.state = "ended";
      return;
    }
    const reason = takeError();
    const verdict = this.#libssl.SSL_get_verify_result(this.#ssl);
    const detail = verdict === X509_V_OK
      ? ""
      : `: ${textAt(this.#libcrypto.X509_verify_cert_error_string(word(verdict)))}`;
    this.fail(reason + detail);
  }

  /** A certificate that lists no names, as those that Redis's users make for themselves, is good for any. */
  #hasRightName(): boolean {
    if (this.#peerName === undefined) return true;
    const certificate = word(Number(this.#libssl.SSL_get0_peer_certificate(this.#ssl)));
    if (certificate === NULL) return false;
    return this.#libcrypto.X509_get_ext_by_NID(certificate, NID_SUBJECT_ALT_NAME, -1) < 0 ||
      withText(this.#peerName, (name) => this.#libcrypto.X509_check_host(certificate, name, NULL, 0, NULL)) === 1;
  }
}
