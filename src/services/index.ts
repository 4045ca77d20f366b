import type { ClientConnectConfig } from "@temporalio/envconfig";
import { SetupError } from "../core/errors.ts";
import { lease } from "./lease.ts";
import { installedPostgres } from "./postgres-binaries.ts";
import { temporalBinary } from "./temporal-binary.ts";

export interface TemporalService {
  connectionOptions: ClientConnectConfig["connectionOptions"];
  namespace: string;
  uiUrl?: string;
  /** Where the embedded server keeps its state. */
  folder?: string;
}

export interface Services {
  databaseUrl: string;
  temporal?: TemporalService;
  /** Stops each embedded server that no other command uses, and resolves when it is gone. */
  release(): Promise<void>;
}

type Need = "postgres" | "all";

interface Acquired<Service> {
  service: Service;
  release?(): Promise<void>;
}

/** The servers that the environment names, or else embedded ones, shared between commands. */
export function acquireServices(need: "all", env?: NodeJS.ProcessEnv): Promise<Required<Services>>;
export function acquireServices(need: Need, env?: NodeJS.ProcessEnv): Promise<Services>;
export async function acquireServices(need: Need, env = process.env): Promise<Services> {
  const both = [acquirePostgres(env), need === "all" ? acquireTemporal(env) : undefined] as const;
  const settled = await Promise.allSettled(both);
  const release = async (): Promise<void> => {
    await Promise.all(settled.map((one) => one.status === "fulfilled" && one.value?.release?.()));
  };
  try {
    const [postgres, temporal] = await Promise.all(both);
    return { databaseUrl: postgres.service, temporal: temporal?.service, release };
  } catch (error) {
    await release();
    throw error;
  }
}

async function acquirePostgres(env: NodeJS.ProcessEnv): Promise<Acquired<string>> {
  if (env.DATABASE_URL) {
    if (isDatabaseUrl(env.DATABASE_URL)) return { service: env.DATABASE_URL };
    throw new SetupError(
      "DATABASE_URL is not a PostgreSQL URL. Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any # / or ? in the password percent-encoded, or unset it to use the embedded server.",
    );
  }
  const { endpoint, release } = await lease("postgres", env, async () => installedPostgres());
  return { service: endpoint.address, release };
}

/** A socket's URL has no host: postgresql://me@/database?host=/run/postgresql. */
function isDatabaseUrl(url: string): boolean {
  return /^postgres(ql)?:\/\//.test(url) && URL.canParse(url.replace("@/", "@localhost/"));
}

export async function acquireTemporal(env: NodeJS.ProcessEnv): Promise<Acquired<TemporalService>> {
  const { connectionOptions, namespace } = await temporalSettings(env);
  if (connectionOptions.address)
    return { service: { connectionOptions, namespace: namespace || "default" } };
  const { endpoint, folder, release } = await lease("temporal", env, () => temporalBinary(env));
  const { address, uiUrl } = endpoint;
  const service = { connectionOptions: { address }, namespace: "default", uiUrl, folder };
  return { service, release };
}

async function temporalSettings(env: NodeJS.ProcessEnv): Promise<ClientConnectConfig> {
  const { loadClientConnectConfig } = await import("@temporalio/envconfig");
  try {
    return loadClientConnectConfig({ overrideEnvVars: env as Record<string, string> });
  } catch (error) {
    // After its first line, a parser's message quotes the file, which may hold a key.
    const [reason] = (error as Error).message.split("\n");
    throw new SetupError(
      `Temporal's settings cannot be read: ${reason}. Check the TEMPORAL_* variables and temporal.toml.`,
    );
  }
}
