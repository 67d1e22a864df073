// Counts the outcomes in a JUnit report, the one format that both test runners write.

export interface Tally {
  passed: number;
  failed: number;
  skipped: number;
}

const TEST_CASE = /<testcase name="([^"]*)"(?:\s+[\w-]+="[^"]*")*\s*(?:\/>|>(.*?)<\/testcase>)/gs;

export function tallyReport(xml: string): Tally {
  const cases = [...xml.matchAll(TEST_CASE)].map(([, name = "", body = ""]) => ({ name, body }));
  const tally: Tally = { passed: 0, failed: 0, skipped: 0 };
  for (const { name, body } of cases) {
    // Deno lists a `describe` as a case, beside the "group > test" cases inside it.
    if (cases.some((other) => other.name.startsWith(`${name} &gt; `))) continue;
    if (/<(failure|error)\b/.test(body)) tally.failed++;
    else if (body.includes("<skipped")) tally.skipped++;
    else tally.passed++;
  }
  return tally;
}
