// kqueue: macOS's own, or libkqueue's on Linux. Both lay out `struct kevent` alike:
//
//   0         8        10       12        16       24       32
//   | ident   | filter | flags  | fflags  | data   | udata  |
import type { Functions } from "./binding.ts";
import { openLibc } from "./libc.ts";
import { openInstalled } from "./libraries.ts";
import { platform } from "./platform.ts";

export const KEVENT = { size: 32, ident: 0, filter: 8, flags: 10 } as const;
export const EVFILT_READ = -1;
export const EVFILT_WRITE = -2;
export const EV_ADD = 1;
export const EV_DELETE = 2;

const KQUEUE = {
  kqueue: { parameters: [], result: "int" },
  kevent: { parameters: ["int", "word", "int", "word", "int", "word"], result: "int" },
} as const;

export type KqueueCalls = Functions<typeof KQUEUE>;

export function loadKqueue(): KqueueCalls {
  if (platform.os === "darwin") return openLibc(KQUEUE);
  try {
    return openInstalled("libkqueue.so.0", KQUEUE);
  } catch (cause) {
    throw new Error(
      "kqueue on Linux needs libkqueue.so.0, which the loader did not find: install it or set LD_LIBRARY_PATH",
      { cause },
    );
  }
}
