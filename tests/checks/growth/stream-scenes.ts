// Scenes of streams: many entries, pending entries, consumers, groups and producers.
import type { Scene } from "./scene.ts";

const entries: Scene = {
  name: "streams",
  size: 10_000,
  build: [
    "XADD x #-1 f #; XADD capped * f #",
  ],
  cases: [
    "XLEN x",
    "XRANGE x # + COUNT 10; XREVRANGE x # - COUNT 10",
    "XRANGE x - +",
    "XREAD COUNT 10 STREAMS x #",
    "XADD capped MAXLEN <n> * f v",
    "XADD capped MAXLEN ~ <n> * f v",
    "XADD capped * f v; XTRIM capped MAXLEN <n>",
    "XADD capped * f v; XTRIM capped MAXLEN <n> ACKED",
    "XTRIM x MINID 0",
    "XSETID x <n>-1",
    "XINFO STREAM x",
    "XINFO STREAM x FULL",
    "COPY x new; XTRIM new MINID %; DEL new",
    "DUMP x",
    "RESTORE new 0 @x; DEL new",
    "MEMORY USAGE x",
    "XDEL x #-1; XDELEX x IDS 1 #-1",
  ],
};

const pending: Scene = {
  name: "pending",
  size: 10_000,
  build: [
    "XADD x #-1 f #",
    "XGROUP CREATE x g 0",
    "XREADGROUP GROUP g ann STREAMS x >",
  ],
  cases: [
    "XPENDING x g",
    "XPENDING x g # + 10; XPENDING x g # + 10 ann",
    "XPENDING x g IDLE 9000000 - + 10",
    "XREADGROUP GROUP g ann COUNT 10 STREAMS x #",
    "XREADGROUP GROUP g ann COUNT 10 CLAIM 0 STREAMS x >",
    "XREADGROUP GROUP g ann COUNT 10 CLAIM 9000000 STREAMS x >",
    "XACK x g #-1; XCLAIM x g ann 0 #-1 FORCE",
    "XNACK x g FAIL IDS 1 #-1; XCLAIM x g ann 0 #-1 JUSTID",
    "XAUTOCLAIM x g ann 0 # COUNT 10",
    "XAUTOCLAIM x g ann 9000000 # COUNT 10",
    "XACKDEL x g ACKED IDS 1 #-2",
    "XTRIM x MAXLEN 0 ACKED",
    "XINFO GROUPS x; XINFO CONSUMERS x g",
    "XGROUP CREATE x h 0; XREADGROUP GROUP h bob STREAMS x >; XGROUP DELCONSUMER x h bob; XGROUP DESTROY x h",
    "COPY x new; XTRIM new MAXLEN 0 DELREF; DEL new",
    "DUMP x",
    "RESTORE new 0 @x; DEL new",
  ],
};

const consumers: Scene = {
  name: "consumers",
  size: 1000,
  build: [
    "XGROUP CREATE x g 0 MKSTREAM",
    "XGROUP CREATECONSUMER x g c#",
    "XADD x 1-1 f v",
    "XREADGROUP GROUP g c1 STREAMS x >",
  ],
  cases: [
    "XGROUP SETID x g 0; XREADGROUP GROUP g c# STREAMS x >",
    "XGROUP DELCONSUMER x g c#; XGROUP CREATECONSUMER x g c#",
    "XPENDING x g",
    "XINFO CONSUMERS x g",
    "XINFO GROUPS x",
    "XINFO STREAM x FULL",
    "COPY x new; DEL new",
    "DUMP x",
  ],
};

const groups: Scene = {
  name: "groups",
  size: 500,
  build: [
    "XADD x 1-1 f v",
    "XGROUP CREATE x g# 0",
  ],
  cases: [
    "XGROUP SETID x g# 0; XREADGROUP GROUP g# ann STREAMS x >; XACK x g# 1-1",
    "XGROUP DESTROY x g#; XGROUP CREATE x g# 0",
    "XINFO GROUPS x",
    "XINFO STREAM x",
    "XADD x MAXLEN 5 * f v",
    "XADD x MAXLEN 5 DELREF * f v",
    "XDELEX x ACKED IDS 1 1-1",
    "XACKDEL x g# IDS 1 1-1",
  ],
};

const producers: Scene = {
  name: "producers",
  size: 500,
  build: [
    "XADD x 9000000000000-0 f v",
    "XADD x IDMP p# token * f v",
  ],
  cases: [
    "XADD x IDMP p# token * f v",
    "XADD x IDMPAUTO p# * f v",
    "XIDMPRECORD x p# other 9000000000000-0",
    "XCFGSET x IDMP-MAXSIZE 100",
    "XINFO STREAM x",
  ],
};

export const STREAM_SCENES: readonly Scene[] = [entries, pending, consumers, groups, producers];
