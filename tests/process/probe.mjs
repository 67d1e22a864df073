// A command for `aekv --` to run. It prints what it finds of its server: at once, or after the signal that it is given.
import process from "node:process";

const { env } = process;

async function call(...words) {
  const headers = { authorization: `Bearer ${env.UPSTASH_REDIS_REST_TOKEN}` };
  const response = await fetch(env.UPSTASH_REDIS_REST_URL, { method: "POST", headers, body: JSON.stringify(words) });
  return (await response.json()).result;
}

async function report() {
  const setting = async (name) => (await call("CONFIG", "GET", name))[1];
  const [port, dir, save] = await Promise.all(["port", "dir", "save"].map(setting));
  console.log(JSON.stringify({ port, dir, save, url: env.REDIS_URL, cwd: process.cwd() }));
  process.exit(7);
}

const [signal] = process.argv.slice(2);
if (signal === undefined) await report();
process.on(signal, report);
setTimeout(() => process.exit(1), 20_000);
console.error("waiting");
