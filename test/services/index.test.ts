import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { Client, Connection } from "@temporalio/client";
import pg from "pg";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { SetupError } from "../../src/core/errors.ts";
import { acquireServices } from "../../src/services/index.ts";
import { scratchFolder } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const scratch = fs.mkdtempSync(join(tmpdir(), "services-"));
const homeIn = (folder) => join(folder, "a home with spaces, 'quotes' and é", "long".repeat(40));
/** Shared, to spare each test a first start. One that needs a new or altered home makes its own. */
const home = homeIn(scratch);
const env = {
  ...process.env,
  REBALANCER_HOME: home,
  LANG: undefined,
  PGPORT: "1",
  PGDATA: "/nowhere",
};
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });

async function acquire(need, more = {}) {
  const services = await acquireServices(need, { ...env, ...more });
  onTestFinished(services.release);
  return services;
}

async function query(url, statement) {
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  return (await client.query(statement).finally(() => client.end())).rows;
}

async function withClient({ connectionOptions, namespace }, use) {
  const connection = await Connection.connect(connectionOptions);
  return use(new Client({ connection, namespace })).finally(() => connection.close());
}

const startWorkflow = (temporal, workflowId) =>
  withClient(temporal, (client) => client.workflow.start("any", { workflowId, taskQueue: "none" }));
const statusOf = (temporal, id) =>
  withClient(
    temporal,
    async (client) => (await client.workflow.getHandle(id).describe()).status.name,
  );

async function command(need) {
  const script = join(import.meta.dirname, "command.ts");
  const child = spawn(process.execPath, ["--import=tsx", script, need], {
    env,
    detached: true,
    stdio: ["pipe", "pipe", "inherit"],
  });
  onTestFinished(() => void child.stdin.destroy());
  const [line] = await once(child.stdout, "data");
  return { child, ...JSON.parse(line) };
}

function processes() {
  const lines = execFileSync("ps", ["-Ao", "pid=,ppid=,pgid=,stat="], { encoding: "utf8" })
    .trim()
    .split("\n");
  return lines
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , , state]) => !state.startsWith("Z"))
    .map(([pid, parent, group]) => ({
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
    }));
}

const serverOf = (name, folder = home) =>
  Number.parseInt(fs.readFileSync(join(folder, name, "server.pid"), "utf8"), 10);
const supervisorOf = (name) => processes().find(({ pid }) => pid === serverOf(name)).parent;
const alive = (pids) => processes().filter(({ pid }) => pids.includes(pid));
const inGroups = (leaders) => processes().filter(({ group }) => leaders.includes(group));

afterAll(() => fs.rmSync(scratch, { recursive: true, maxRetries: 10 }));

describe.skipIf(process.platform === "win32")("embedded servers", () => {
  test("a first start that was cut short is done again, in a private folder with a private password", async () => {
    const parent = scratchFolder();
    const home = homeIn(parent);
    fs.mkdirSync(join(home, "postgres", "data.draft", "base"), { recursive: true });
    fs.mkdirSync(join(home, "temporal"));
    fs.writeFileSync(join(home, "temporal", "unfinished"), "");
    fs.writeFileSync(join(home, "temporal", "temporal.db"), "half a file");

    const { databaseUrl, temporal } = await acquire("all", { REBALANCER_HOME: home });
    expect(
      await query(databaseUrl, "select upper('é'), current_setting('listen_addresses') as host"),
    ).toEqual([{ upper: "É", host: "127.0.0.1" }]);
    await expect(query(databaseUrl.replace(/:\w+@/, ":password@"), "select")).rejects.toThrow(
      /authentication failed/,
    );
    expect(fs.statSync(join(home, "postgres", "password")).mode & 0o777).toBe(0o600);
    expect(fs.statSync(parent).mode & 0o777).toBe(0o700);
    expect((await fetch(temporal.uiUrl)).status).toBe(200);
  });

  test("commands that start at once share one server, which is gone when the last has released it", async () => {
    const [last, ...others] = await Promise.all([1, 2, 3, 4].map(() => acquire("postgres")));
    const server = serverOf("postgres");
    expect(others.map((other) => other.databaseUrl)).toEqual(Array(3).fill(last.databaseUrl));
    expect(fs.existsSync(join(home, "temporal", "server.pid"))).toBe(false);

    await Promise.all(others.map((other) => other.release()));
    expect(await query(last.databaseUrl, "select 1 as one")).toEqual([{ one: 1 }]);
    await last.release();
    expect(() => process.kill(server, 0)).toThrow("ESRCH");
  });

  test("a command that starts just as the last one ends gets a working server", async () => {
    let services = await acquire("postgres");
    for (const delay of [0, 2, 10]) {
      const ending = services.release();
      await new Promise((resolve) => setTimeout(resolve, delay));
      services = await acquire("postgres");
      await ending;
      expect(await query(services.databaseUrl, "select 1 as one")).toEqual([{ one: 1 }]);
    }
  });

  test("kill -9 of a command's process group stops the servers, and loses nothing", async () => {
    const { child, databaseUrl, temporal } = await command("all");
    await query(databaseUrl, "create table kept as select 7 as seven");
    await startWorkflow(temporal, "kept");
    const supervisors = ["postgres", "temporal"].map(supervisorOf);
    expect(inGroups([child.pid]).filter(({ pid }) => supervisors.includes(pid))).toEqual([]);

    process.kill(-child.pid, "SIGKILL");
    await eventually(() => expect(inGroups(supervisors)).toEqual([]));
    const again = await acquire("all");
    expect(await query(again.databaseUrl, "table kept")).toEqual([{ seven: 7 }]);
    expect(await statusOf(again.temporal, "kept")).toBe("RUNNING");
  });

  test.each([
    ["server", (name) => serverOf(name)],
    ["supervisor", supervisorOf],
  ])("a %s killed while in use comes back at the same address", async (victim, find) => {
    const { databaseUrl, temporal } = await acquire("all");
    await startWorkflow(temporal, victim);
    const servers = ["postgres", "temporal"].map((name) => serverOf(name));
    for (const pid of ["postgres", "temporal"].map(find)) process.kill(pid, "SIGKILL");

    await eventually(() => expect(alive(servers)).toEqual([]));
    await eventually(() => query(databaseUrl, "select"));
    expect(await eventually(() => statusOf(temporal, victim))).toBe("RUNNING");
  });

  test("a server ends when its command and its supervisor are killed together", async () => {
    const { child } = await command("postgres");
    const supervisor = supervisorOf("postgres");
    for (const pid of [child.pid, supervisor]) process.kill(pid, "SIGKILL");
    await eventually(() => expect(inGroups([supervisor])).toEqual([]));
  });

  test("the next command ends a server that was left with nobody to watch it", async () => {
    const { child } = await command("postgres");
    const [orphan, supervisor] = [serverOf("postgres"), supervisorOf("postgres")];
    const watchers = inGroups([supervisor]).filter(
      ({ pid }) => pid !== orphan && pid !== supervisor,
    );
    for (const { pid } of watchers) process.kill(pid, "SIGKILL");
    process.kill(supervisor, "SIGSTOP");
    for (const pid of [child.pid, supervisor]) process.kill(pid, "SIGKILL");
    await eventually(() => expect(alive([supervisor])).toEqual([]));
    expect(alive([orphan])).toHaveLength(1);

    await query((await acquire("postgres")).databaseUrl, "select");
    expect(alive([orphan])).toEqual([]);
  });

  test("stale files that name another process, and a port taken meanwhile, do no harm", async () => {
    await (await acquire("postgres")).release();
    const bystander = spawn("sleep", ["600"]);
    const port = Number(fs.readFileSync(join(home, "postgres", "ports"), "utf8"));
    const squatter = createServer().listen(port, "127.0.0.1");
    onTestFinished(() => void [bystander.kill(), squatter.close()]);
    fs.writeFileSync(join(home, "postgres", "server.pid"), `${bystander.pid}\nlong ago`);
    fs.writeFileSync(join(home, "postgres", "data", "postmaster.pid"), `${bystander.pid}\n`);

    const { databaseUrl } = await acquire("postgres");
    expect(await query(databaseUrl, "show port")).not.toEqual([{ port: String(port) }]);
    expect(alive([bystander.pid])).toHaveLength(1);
  });

  test.runIf(process.getuid?.() === 0)(
    "root does without user namespaces, and says what to do without setpriv",
    async () => {
      const tools = fs.mkdtempSync(join(scratch, "tools-"));
      const PATH = tools + delimiter + process.env.PATH;
      const disable = (tool) =>
        fs.writeFileSync(join(tools, tool), "#!/bin/sh\nexit 1\n", { mode: 0o755 });
      const parent = scratchFolder();
      const used = homeIn(parent);
      await (await acquire("postgres", { REBALANCER_HOME: used })).release();
      disable("unshare");
      for (const REBALANCER_HOME of [used, join(parent, "new")]) {
        const services = await acquire("postgres", { PATH, REBALANCER_HOME });
        expect(await query(services.databaseUrl, "do $$ begin end $$")).toEqual([]);
        expect(fs.statSync(join(REBALANCER_HOME, "postgres", "data")).uid).toBe(65534);
        await services.release();
      }
      disable("setpriv");
      await expect(acquire("postgres", { PATH, REBALANCER_HOME: used })).rejects.toThrow(
        /ordinary user, or set DATABASE_URL/,
      );
    },
  );

  test("a server that cannot start is quoted, and the other is not left running", async () => {
    const broken = join(scratch, "broken");
    fs.writeFileSync(broken, "#!/bin/sh\necho unknown flag for $USER >&2\nexit 1\n", {
      mode: 0o755,
    });
    const failure = await acquire("all", {
      REBALANCER_TEMPORAL_BIN: broken,
      USER: undefined,
    }).catch((error) => error);
    expect(failure).toBeInstanceOf(SetupError);
    expect(failure.message).toMatch(/unknown flag for rebalancer\nSet REBALANCER_TEMPORAL_BIN/);
    expect(fs.existsSync(join(home, "postgres", "server.pid"))).toBe(false);
  });

  test("a home that cannot be made is named", async () => {
    const REBALANCER_HOME = join(import.meta.filename, "home");
    await expect(acquire("postgres", { REBALANCER_HOME })).rejects.toThrow(
      /Cannot make .*Set REBALANCER_HOME/,
    );
  });
});

describe("the user's own servers", () => {
  test("are used instead, and nothing is written", async () => {
    const own = await serviceEnv();
    const REBALANCER_HOME = join(scratch, "unused");
    const { databaseUrl, temporal } = await acquire("all", { ...own, REBALANCER_HOME });
    expect(databaseUrl).toBe(own.DATABASE_URL);
    expect(temporal.namespace).toBe(own.TEMPORAL_NAMESPACE);
    await startWorkflow(temporal, "own");
    expect(await statusOf(temporal, "own")).toBe("RUNNING");
    expect(fs.existsSync(REBALANCER_HOME)).toBe(false);
  });

  test("may be only Temporal, named in its own settings file", async () => {
    const TEMPORAL_CONFIG_FILE = join(scratch, "temporal.toml");
    fs.writeFileSync(
      TEMPORAL_CONFIG_FILE,
      '[profile.default]\naddress = "temporal.invalid:7233"\napi_key = "key"\n',
    );
    const { databaseUrl, temporal } = await acquire("all", {
      TEMPORAL_CONFIG_FILE,
      TEMPORAL_ADDRESS: undefined,
    });
    expect(temporal.connectionOptions).toMatchObject({
      address: "temporal.invalid:7233",
      apiKey: "key",
      tls: true,
    });
    await query(databaseUrl, "select");
  });

  test("are refused without quoting a secret when their settings are malformed", async () => {
    const TEMPORAL_CONFIG_FILE = join(scratch, "bad.toml");
    fs.writeFileSync(TEMPORAL_CONFIG_FILE, '[profile.default]\napi_key = "hunter2\n');
    for (const DATABASE_URL of [
      "mysql://me:hunter2@host/db",
      "postgres://me:hunter2#@host/db",
      "postgres://host/db",
    ]) {
      const failure = await acquire("all", { DATABASE_URL, TEMPORAL_CONFIG_FILE }).catch(
        (error) => error,
      );
      expect(failure).toBeInstanceOf(SetupError);
      expect(failure.message).toMatch(
        DATABASE_URL.includes("@") ? /^DATABASE_URL/ : /^Temporal's settings/,
      );
      expect(failure.message).not.toContain("hunter2");
    }
  });
});
