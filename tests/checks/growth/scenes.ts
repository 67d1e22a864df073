// Every scene, in the order in which they run.
import { BYSTANDER_SCENES } from "./bystander-scenes.ts";
import { DATA_SCENES } from "./data-scenes.ts";
import type { Scene } from "./scene.ts";
import { STREAM_SCENES } from "./stream-scenes.ts";

export const SCENES: readonly Scene[] = [...DATA_SCENES, ...STREAM_SCENES, ...BYSTANDER_SCENES];
