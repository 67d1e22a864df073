// A Unix datagram socket that stands in for systemd or syslog: `using mailbox = new Mailbox(path)`.
import { prepareDescriptor } from "../../ffi/descriptors.ts";
import { check } from "../../ffi/errno.ts";
import { libc } from "../../ffi/libc.ts";
import { withScratch } from "../../ffi/memory.ts";
import { AF_UNIX, encodeSockaddr, SOCK_DGRAM, SOCKADDR_CAPACITY } from "../../ffi/sockaddr.ts";
import { read } from "../../src/ae/descriptors.ts";

export class Mailbox {
  readonly #fd = check("socket", libc.socket(AF_UNIX, SOCK_DGRAM, 0));

  constructor(path: string) {
    prepareDescriptor(this.#fd);
    withScratch(SOCKADDR_CAPACITY, (sockaddr) => {
      const padded = encodeSockaddr({ path }, sockaddr);
      // systemd's abstract names have no padding.
      check("bind", libc.bind(this.#fd, sockaddr.pointer(0), path.startsWith("\0") ? 2 + path.length : padded));
    });
  }

  /** The messages since the last call. */
  take(): string[] {
    const buffer = new Uint8Array(4096);
    const length = read(this.#fd, buffer);
    return length === undefined ? [] : [new TextDecoder().decode(buffer.subarray(0, length)), ...this.take()];
  }

  [Symbol.dispose](): void {
    libc.close(this.#fd);
  }
}
