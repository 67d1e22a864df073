import process from "node:process";
import { startServer } from "aekv";

export default async function setup() {
  const server = await startServer();
  process.env.REDIS_URL = server.url;
  process.env.AEKV_CONTROL_URL = await server.share();
  return () => server.stop();
}
