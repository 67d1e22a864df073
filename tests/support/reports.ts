// Reads the text reports of INFO, CLIENT INFO and CLIENT LIST.
import type { Client } from "./client.ts";

export type Fields = Record<string, string>;

export async function info(client: Client, ...sections: string[]): Promise<Fields> {
  const text: string = await client.call("INFO", ...sections);
  return fields(text.split("\r\n").filter((line) => line !== "" && !line.startsWith("#")), ":");
}

export async function infoNumber(client: Client, field: string): Promise<number> {
  return Number((await info(client))[field]);
}

export async function clientList(client: Client, ...filters: (string | number)[]): Promise<Fields[]> {
  const text: string = await client.call("CLIENT", "LIST", ...filters);
  return text.split("\n").slice(0, -1).map((line) => fields(line.split(" "), "="));
}

export async function clientInfo(client: Client): Promise<Fields> {
  return fields((await client.call("CLIENT", "INFO")).trimEnd().split(" "), "=");
}

function fields(entries: string[], separator: string): Fields {
  return Object.fromEntries(entries.map((entry) => {
    const at = entry.indexOf(separator);
    return [entry.slice(0, at), entry.slice(at + 1)];
  }));
}
