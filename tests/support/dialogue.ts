// Checks a conversation with a server that is written as a table of commands and their replies.
import { assert } from "./assert.ts";
import type { Client } from "./client.ts";
import type { Command } from "./resp.ts";

/** A command, as words or as one line of them, and the bytes of its reply without the last CRLF. */
export type Exchange = readonly [command: string | Command, reply: string | RegExp];

export async function assertDialogue(client: Client, dialogue: readonly Exchange[]): Promise<void> {
  for (const [command, expected] of dialogue) {
    const words = typeof command === "string" ? command.split(" ") : command;
    const reply = (await client.wire(...words)).slice(0, -2);
    const wanted = typeof expected === "string" ? JSON.stringify(expected) : expected;
    const message = `${words.join(" ").slice(0, 200)} got ${JSON.stringify(reply.slice(0, 400))}, not ${wanted}`;
    if (typeof expected === "string") assert.equal(reply, expected, message);
    else assert.match(reply, expected, message);
  }
}

export function arityError(command: string): string {
  return `-ERR wrong number of arguments for '${command}' command`;
}
