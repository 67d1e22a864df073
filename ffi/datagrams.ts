// Messages to a program of this machine, by its Unix datagram socket.
import { prepareDescriptor } from "./descriptors.ts";
import { check } from "./errno.ts";
import { libc } from "./libc.ts";
import { withScratch } from "./memory.ts";
import { platform } from "./platform.ts";
import { word } from "./runtime.ts";
import { AF_UNIX, encodeSockaddr, SOCK_DGRAM, SOCKADDR_CAPACITY } from "./sockaddr.ts";

/** Throws rather than waits. Each message has a socket of its own, so the receiver may restart at any time. */
export function sendDatagram(path: string, message: Uint8Array): void {
  withScratch(SOCKADDR_CAPACITY + message.length, (scratch) => {
    const length = encodeSockaddr({ path }, scratch);
    scratch.bytes.set(message, SOCKADDR_CAPACITY);
    const fd = check("socket", libc.socket(AF_UNIX, SOCK_DGRAM, 0));
    try {
      prepareDescriptor(fd);
      check("connect", libc.connect(fd, scratch.pointer(0), length));
      check("send", libc.send(fd, scratch.pointer(SOCKADDR_CAPACITY), word(message.length), platform.MSG_NOSIGNAL));
    } finally {
      libc.close(fd);
    }
  });
}
