// Starts a server, prints its port, and waits to be killed.
import { startServer } from "aekv";

console.log(String((await startServer()).port));
