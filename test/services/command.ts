/** Stands for a command: it prints the services that it got, and uses them until its input ends. */
import { once } from "node:events";
import { acquireServices } from "../../src/services/index.ts";

const services = await acquireServices(process.argv[2] as "postgres" | "all");
console.log(JSON.stringify(services));
await once(process.stdin.resume(), "end");
await services.release();
