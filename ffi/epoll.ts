// Linux's epoll.
import type { Functions } from "./binding.ts";
import { openLibc } from "./libc.ts";

export const EPOLLIN = 1;
export const EPOLLOUT = 4;
export const EPOLLERR = 8;
export const EPOLLHUP = 0x10;
export const EPOLL_CTL_ADD = 1;
export const EPOLL_CTL_DEL = 2;
export const EPOLL_CTL_MOD = 3;
export const EPOLL_CLOEXEC = 0x80000;

const EPOLL = {
  epoll_create1: { parameters: ["int"], result: "int" },
  epoll_ctl: { parameters: ["int", "int", "int", "word"], result: "int" },
  epoll_wait: { parameters: ["int", "word", "int", "int"], result: "int" },
} as const;

export type EpollCalls = Functions<typeof EPOLL>;

export function loadEpoll(): EpollCalls {
  return openLibc(EPOLL);
}
