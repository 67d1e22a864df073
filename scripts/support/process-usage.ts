// What a running process has used so far, as the operating system counts it.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";

/**
 * Starts to count the CPU time of a process, user and system, over all its threads. The function returned gives the
 * seconds used since: to the nanosecond on Linux, and as fine as `ps` prints them elsewhere.
 */
export function cpuStopwatch(pid: number): () => number {
  const before = cpuSecondsByThread(pid);
  // Thread by thread, or an idle helper thread that ends meanwhile would take its whole past out of the sum.
  return () => [...cpuSecondsByThread(pid)].reduce((sum, [id, seconds]) => sum + seconds - (before.get(id) ?? 0), 0);
}

function cpuSecondsByThread(pid: number): Map<string, number> {
  const threads = new Map<string, number>();
  if (!existsSync(`/proc/${pid}/schedstat`)) {
    return threads.set("all", ps(pid, "time").split(":").reduce((total, part) => total * 60 + Number(part), 0));
  }
  for (const id of readdirSync(`/proc/${pid}/task`)) {
    try {
      threads.set(id, parseInt(readFileSync(`/proc/${pid}/task/${id}/schedstat`, "utf8")) / 1e9);
    } catch {
      // The thread ended between the listing and the read.
    }
  }
  return threads;
}

export function residentBytes(pid: number): number {
  const status = `/proc/${pid}/status`;
  const kilobytes = existsSync(status) ? /VmRSS:\s*(\d+)/.exec(readFileSync(status, "utf8"))?.[1] : ps(pid, "rss");
  return Number(kilobytes) * 1024;
}

function ps(pid: number, column: string): string {
  return execFileSync("ps", ["-o", `${column}=`, "-p", String(pid)], { encoding: "utf8" }).trim();
}
