// A headless Chromium: the one that AEKV_TEST_CHROMIUM names, or else the one on PATH.
import process from "node:process";
import { type Browser, chromium } from "playwright-core";
import { findProgram } from "./project.ts";

/** Otherwise it calls its makers at every start. */
const QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];

export function launchChromium(): Promise<Browser> {
  const name = process.env.AEKV_TEST_CHROMIUM ?? "chromium";
  const executablePath = findProgram(name);
  if (executablePath === undefined) throw new Error(`Cannot find ${name}: install it, or set AEKV_TEST_CHROMIUM`);
  return chromium.launch({ executablePath, args: [...QUIET, "--disable-gpu", "--no-first-run"] });
}
