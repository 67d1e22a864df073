// Sockets that encrypt some of their connections, over those of any backend.
//
// Plain bytes count as sent only once their records have left. Until then they stay in the client's output, so its
// limits, the wait for a writable socket and the close after the last reply all work as they do without TLS.
import { Memory } from "../../../ffi/memory.ts";
import type { SocketAddress, TcpAddress } from "../../../ffi/sockaddr.ts";
import { Slice } from "../../core/bytes/slice.ts";
import {
  BROKEN,
  type ListenOptions,
  MAX_RECEIVE_BYTES,
  type SendListener,
  type Sockets,
  WOULD_BLOCK,
} from "../../core/net/sockets.ts";
import { type Cipher, RECORD_BYTES } from "./cipher.ts";

/** The most plain bytes that one send encrypts. */
const MAX_SEND_BYTES = 256 * 1024;
/** A client may ask for records as short as this. */
const MIN_RECORD_BYTES = 512;
/** More than any record's header, IV, padding and tag. */
const RECORD_OVERHEAD_BYTES = 128;
/** What one send's records add to the plain bytes, and room for whatever message of TLS's own goes first. */
const SEND_MARGIN_BYTES = MAX_SEND_BYTES / MIN_RECORD_BYTES * RECORD_OVERHEAD_BYTES + 32 * 1024;
const BATCH_BYTES = 2 * 1024 * 1024;

const NOTHING: Uint8Array = new Uint8Array();

export class Channel {
  readonly cipher: Cipher;
  /** Records that the socket has not taken yet. */
  backlog: Uint8Array = NOTHING;
  /** How many plain bytes the backlog or `batched` stands for. */
  unreported: number = 0;
  /** Records that have gone to `sendSoon`, while `listener` is set. */
  readonly batched: Slice = new Slice();
  listener: SendListener | undefined = undefined;
  /** Plain bytes that were sent before the handshake was over. */
  readonly early: Uint8Array[] = [];

  constructor(cipher: Cipher) {
    this.cipher = cipher;
  }
}

/** Hears of the channels that need more than their client's reads and writes. */
export interface Caretaker {
  /** The channel has failed or ended, or has records that no reply will carry along. */
  watch(fd: number, channel: Channel): void;
  /** Says whether the caretaker will close the channel, later. */
  delayClose(fd: number, channel: Channel): boolean;
}

export class TlsSockets implements Sockets {
  readonly #inner: Sockets;
  readonly #caretaker: Caretaker;
  readonly #channels: (Channel | undefined)[] = [];
  readonly #received: Slice = new Slice();
  readonly #plain: Memory = Memory.map(MAX_RECEIVE_BYTES + 2 * RECORD_BYTES);
  readonly #records: Memory = Memory.map(MAX_SEND_BYTES + SEND_MARGIN_BYTES);
  readonly #toSend: readonly [Slice] = [new Slice()];
  /** The records of a turn's `sendSoon` calls, one after another. */
  readonly #batch: Memory = Memory.map(BATCH_BYTES);
  #batchBytes: number = 0;
  #batchedSends: number = 0;

  constructor(inner: Sockets, caretaker: Caretaker) {
    this.#inner = inner;
    this.#caretaker = caretaker;
  }

  /** Encrypts the connection from now on, and frees `cipher` with it. */
  secure(fd: number, cipher: Cipher): Channel {
    while (this.#channels.length <= fd) this.#channels.push(undefined);
    const channel = this.#channels[fd] = new Channel(cipher);
    this.flush(fd, channel);
    return channel;
  }

  receive(fd: number, data: Slice): number {
    const channel = this.#channels[fd];
    if (channel === undefined) return this.#inner.receive(fd, data);
    const { cipher } = channel;
    const before = cipher.state;
    if (before === "ended" || before === "failed") return before === "ended" ? 0 : BROKEN;
    const received = this.#inner.receive(fd, this.#received);
    if (received <= 0) return received === 0 && before === "handshake" ? BROKEN : received;
    const count = cipher.decrypt(this.#received, this.#plain);
    if (before === "handshake" || cipher.state !== "open" || cipher.hasRecords) this.#answerPeer(fd, channel);
    if (cipher.state === "failed") return BROKEN;
    if (count > 0) return data.point(this.#plain, 0, count).length;
    return cipher.state === "ended" ? 0 : WOULD_BLOCK;
  }

  send(fd: number, chunks: readonly Slice[], count: number): number {
    const channel = this.#channels[fd];
    if (channel === undefined) return this.#inner.send(fd, chunks, count);
    const { cipher } = channel;
    if (cipher.state === "failed") return BROKEN;
    if (cipher.state === "handshake") {
      channel.early.push(chunks[0]!.bytes().slice());
      return chunks[0]!.length;
    }
    if (channel.backlog.length > 0 || channel.unreported > 0) return this.#report(channel, this.flush(fd, channel));
    let length = 0;
    for (let i = 0; i < count; i++) length = this.#encrypt(channel, chunks[i]!, this.#records, length);
    return this.#report(channel, this.#sendRecords(fd, channel, length));
  }

  sendSoon(fd: number, chunk: Slice, listener: SendListener): void {
    const channel = this.#channels[fd];
    if (channel === undefined) return this.#inner.sendSoon(fd, chunk, listener);
    const start = this.#batchBytes;
    const isUsual = channel.cipher.state === "open" && channel.unreported === 0 && channel.backlog.length === 0;
    if (!isUsual || start + chunk.length + SEND_MARGIN_BYTES > BATCH_BYTES) {
      return listener(fd, this.send(fd, [chunk], 1));
    }
    this.#batchBytes = this.#encrypt(channel, chunk, this.#batch, start);
    this.#batchedSends++;
    channel.listener = listener;
    this.#inner.sendSoon(fd, channel.batched.point(this.#batch, start, this.#batchBytes - start), this.#afterSend);
  }

  /** Sends the backlog, and then whatever TLS itself has to say. False means that the connection is broken. */
  flush(fd: number, channel: Channel): boolean {
    const { backlog, cipher } = channel;
    this.#records.bytes.set(backlog);
    return this.#sendRecords(fd, channel, backlog.length + cipher.takeRecords(this.#records, backlog.length));
  }

  close(fd: number): void {
    const channel = this.#channels[fd];
    if (channel !== undefined) {
      if (this.#caretaker.delayClose(fd, channel)) return;
      // A goodbye must not overtake what the ring has yet to send.
      if (channel.listener !== undefined) this.#leaveBatch(channel);
      else {
        channel.cipher.sayGoodbye();
        this.flush(fd, channel);
      }
      channel.cipher.free();
      this.#channels[fd] = undefined;
    }
    this.#inner.close(fd);
  }

  listen(address: SocketAddress, options: ListenOptions): number {
    return this.#inner.listen(address, options);
  }

  accept(listener: number): number {
    return this.#inner.accept(listener);
  }

  lookUp(host: string, done: (found: readonly string[] | Error) => void): void {
    this.#inner.lookUp(host, done);
  }

  connect(address: TcpAddress, sourceHost?: string): number {
    return this.#inner.connect(address, sourceHost);
  }

  tuneTcp(fd: number, keepAliveSeconds: number): void {
    this.#inner.tuneTcp(fd, keepAliveSeconds);
  }

  addressOf(fd: number, end: "local" | "peer"): SocketAddress | undefined {
    return this.#inner.addressOf(fd, end);
  }

  allowDescriptors(wanted: number): number {
    return this.#inner.allowDescriptors(wanted);
  }

  readonly #afterSend: SendListener = (fd, sent) => {
    const channel = this.#channels[fd]!;
    const listener = channel.listener!;
    const isAlive = this.#keepUnsent(channel, channel.batched, sent);
    this.#leaveBatch(channel);
    listener(fd, this.#report(channel, isAlive));
  };

  #leaveBatch(channel: Channel): void {
    channel.listener = undefined;
    if (--this.#batchedSends === 0) this.#batchBytes = 0;
  }

  /** After a read that held more than data: a step of the handshake, an alert, or a new key. */
  #answerPeer(fd: number, channel: Channel): void {
    const { cipher, early } = channel;
    for (const bytes of cipher.state === "open" ? early.splice(0) : []) {
      for (let done = 0; done < bytes.length; done += RECORD_BYTES) {
        const piece = bytes.subarray(done, done + RECORD_BYTES);
        this.#records.bytes.set(piece);
        cipher.encrypt(this.#records, 0, piece.length);
      }
    }
    this.flush(fd, channel);
    if (cipher.hasRecords) cipher.fail("the peer asks for answers and reads none");
    if (cipher.state !== "open" || channel.backlog.length > 0) this.#caretaker.watch(fd, channel);
  }

  /** Adds the records of as much of `plain` as one send takes to `records` at `offset`, and returns where they end. */
  #encrypt(channel: Channel, { memory, start, length }: Slice, records: Memory, offset: number): number {
    const taken = Math.min(length, MAX_SEND_BYTES - channel.unreported);
    for (let done = 0; done < taken; done += RECORD_BYTES) {
      channel.cipher.encrypt(memory, start + done, Math.min(taken - done, RECORD_BYTES));
      offset += channel.cipher.takeRecords(records, offset);
    }
    channel.unreported += taken;
    return offset;
  }

  #sendRecords(fd: number, channel: Channel, length: number): boolean {
    const records = this.#toSend[0].point(this.#records, 0, length);
    return length === 0 || this.#keepUnsent(channel, records, this.#inner.send(fd, this.#toSend, 1));
  }

  #keepUnsent(channel: Channel, records: Slice, sent: number): boolean {
    channel.backlog = sent === records.length ? NOTHING : records.bytes().slice(Math.max(sent, 0));
    return sent !== BROKEN;
  }

  #report(channel: Channel, isAlive: boolean): number {
    const { backlog, cipher, unreported } = channel;
    if (!isAlive || cipher.state === "failed") return BROKEN;
    if (backlog.length > 0 || unreported === 0) return WOULD_BLOCK;
    channel.unreported = 0;
    return unreported;
  }
}
