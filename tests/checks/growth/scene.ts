// A scene is some data or some bystanders, of a size n, and the commands that are measured among them.
//
// A line is commands with `; ` between them. In a case, they must leave the scene as they found it. In a line:
//
//   #        a number below n: each in turn while building, and a random one for each round of a case
//   %        half of n
//   [a# b]   these words, once for every number below n
//   <n>      n itself, and likewise <n+1>
//   ␣ ♯      a space within a word, and a plain #
//   @key     what DUMP gives for the key, or FUNCTION DUMP for `@`

export interface Scene {
  readonly name: string;
  /** The smaller n. */
  readonly size: number;
  /** A line with a `#` outside brackets runs n times. */
  readonly build?: readonly string[];
  /** Each of n other connections sends this. */
  readonly bystander?: string;
  readonly cases: readonly string[];
  /** Undoes what FLUSHALL does not. */
  readonly clear?: readonly string[];
}

export function isNumbered(line: string): boolean {
  return line.replace(/\[.*?\]/g, "").includes("#");
}

export function commandsIn(line: string, n: number, number: number): string[][] {
  const repeated = (_: string, words: string) =>
    Array.from({ length: n }, (_, each) => words.replaceAll("#", String(each))).join(" ");
  return line.replaceAll("<n>", String(n)).replaceAll("<n+1>", String(n + 1)).replaceAll("%", String(n >> 1)).replace(
    /\[(.*?)\]/g,
    repeated,
  )
    .replaceAll("#", String(number)).split("; ")
    .map((command) => command.split(" ").map((word) => word.replaceAll("␣", " ").replaceAll("♯", "#")));
}

/** What COMMAND LIST may call a line's commands: each by itself, and with its second word as a subcommand. */
export function namesIn(line: string): string[] {
  return commandsIn(line.toLowerCase(), 1, 0).flatMap(([name, second]) => [name!, `${name}|${second}`]);
}
