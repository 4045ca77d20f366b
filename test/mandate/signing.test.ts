/** Mandates with signers: as their people use them, and as an administrator might rewrite them. */
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { serve } from "@hono/node-server";
import { unzipSync } from "fflate";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { openDatabase } from "../../dist/db/connect.js";
import { computeSeal, listEvents } from "../../dist/db/events.js";
import { withBundle } from "../../dist/src/audit/bundle.js";
import { checkFiledSeal } from "../../dist/src/audit/checks/chain.js";
import { checkProcess } from "../../dist/src/audit/checks/process.js";
import { checkSignatures, checkSigners } from "../../dist/src/audit/checks/signatures.js";
import { checkStamps, readCertificates } from "../../dist/src/audit/checks/stamps.js";
import { changeMandate } from "../../dist/src/mandate/journal.js";
import { pause } from "../../dist/src/mandate/lifecycle.js";
import { deliver } from "../../dist/src/mandate/notices.js";
import { nextRebalance } from "../../dist/src/mandate/schedule.js";
import { readSigners } from "../../dist/src/mandate/signing/allowed-signers.js";
import { requestStamp } from "../../dist/src/mandate/signing/rfc3161.js";
import { checkUnsigned, statement } from "../../dist/src/mandate/signing/rules.js";
import { Mandate } from "../../dist/src/mandate/state.js";
import { passkeyRoutes } from "../../dist/src/server/dashboard/passkeys.js";
import { dashboard } from "../../dist/src/server/dashboard/routes.js";
import { executablePath } from "../support/browser.ts";
import { query, until } from "../support/cli.ts";
import { file, fundServices, priceFile } from "../support/funds.ts";
import { lazy } from "../support/lazy.ts";
import { inProcess, webhook } from "../support/mandates.ts";
import { scratchFolder } from "../support/markets.ts";
import { authority, lacks, sshKey, sshSign } from "../support/signing.ts";

describe.skipIf(lacks("ssh-keygen") || lacks("openssl"))("with ssh-keygen and openssl", () => {
  const services = fundServices();
  const keys = {};
  let db;
  beforeAll(async () => {
    for (const person of ["desk", "risk", "audit", "admin"]) keys[person] = sshKey(person);
    db = await openDatabase(services.env.DATABASE_URL);
  });
  afterAll(() => db?.$client.end());

  const as = (person) => ["--key", keys[person].path];
  const listOf = (...people) => file(people.map((person) => keys[person].line));
  const open = (more = {}) =>
    services.open({
      ...{ key: keys.desk.path, "mandate.signers": listOf("desk", "risk") },
      ...{ "mandate.approvals": 2, "mandate.approvalsAbove": 1000, ...more },
    });
  async function both(fund, ...args) {
    expect((await fund.do(...args, ...as("desk"))).pending).toMatch(/needs 1 more signature/);
    return fund.do(...args, ...as("risk"));
  }
  const fillsOf = (orders) =>
    file([
      "order_id,quantity,price,fee",
      ...orders.map(({ orderId, quantity, price }) => [orderId, quantity, price, 1].join()),
    ]);
  const stamped = (fund) =>
    vi.waitFor(
      async () => {
        const { waiting } = await fund.do("status");
        expect(waiting.map((item) => item.for)).not.toContain("authority");
        expect(await fund.rows("1", "notices", "and delivered is null")).toEqual([]);
      },
      { timeout: 60_000, interval: 500 },
    );

  /** A month of a stamped mandate, which no test changes. */
  const month = lazy(async () => {
    const tsa = await authority();
    const fund = await open({ "mandate.timestampUrl": tsa.url });
    const { orders } = await fund.do("trigger", "--as-of", "2023-05-31", ...as("desk"));
    await both(fund, "approve", "--reason", "checked");
    await fund.do("fills", fillsOf(orders), ...as("desk"));
    await both(fund, "adjust", "withdrawal", "2000000", "--force");
    await fund.do("adjust", "deposit", "10", ...as("risk"));
    await stamped(fund);
    const zip = join(scratchFolder(), "audit.zip");
    await services.run("bundle", fund.name, "--out", zip);
    return { fund, tsa, orders, zip, events: await listEvents(db, fund.runId) };
  });

  test("every action needs a listed key, and its actor is that key's owner", async () => {
    await expect(open({ key: keys.admin.path })).rejects.toThrow("not on the mandate's list");
    await expect(open({ "mandate.approvals": 3 })).rejects.toThrow("number 2");
    await expect(services.open({ "mandate.approvals": 2 })).rejects.toThrow("mandate.signers");
    const fund = await open();
    for (const args of [["pause"], ["pause", "--by", "system"], ["trigger"], ["stop"]])
      expect(await fund.refuses(...args)).toMatch(/must be signed.*--key/);
    expect(await fund.refuses("pause", ...as("admin"))).toMatch(/SHA256:.* is not on/);
    expect(await fund.refuses("pause", ...as("desk"), "--by", "risk")).toMatch(/key is desk's/);
    const secret = readFileSync(keys.desk.path, "utf8");
    expect(await fund.refuses("pause", `--key=${secret}`)).toMatch(/: what is given is no file/);
    await inProcess(
      { ...services.env, REBALANCER_KEY: keys.risk.path },
      "mandate",
      "pause",
      fund.name,
    );
    expect(await fund.rows("kind, actor", "events", "order by seq")).toEqual([
      { kind: "started", actor: "desk" },
      { kind: "paused", actor: "risk" },
    ]);
  });

  test("an agent signs, given only the public key", async () => {
    const fund = await open();
    const SSH_AUTH_SOCK = join(scratchFolder(), "agent");
    const agent = spawn("ssh-agent", ["-D", "-a", SSH_AUTH_SOCK]);
    onTestFinished(() => void agent.kill());
    await vi.waitUntil(() => existsSync(SSH_AUTH_SOCK), 30_000);
    execFileSync("ssh-add", ["-q", keys.risk.path], { env: { ...process.env, SSH_AUTH_SOCK } });
    const key = file(readFileSync(`${keys.risk.path}.pub`, "utf8"), "key.pub");
    const env = { ...services.env, SSH_AUTH_SOCK };
    expect((await inProcess(env, "mandate", "stop", fund.name, "--key", key)).status).toBe(
      "stopped",
    );
  });

  test("no lock is held while a person signs, and only the system may act meanwhile", async () => {
    const fund = await open();
    const attempt = (signed, at = Date.now()) =>
      changeMandate(db, fund.runId, { actor: "", at, person: { signed } }, pause);
    const { terms, statement } = await attempt().catch((unsigned) => unsigned);
    const signed = { ...terms, signature: sshSign(keys.desk, statement) };
    await changeMandate(db, fund.runId, { actor: "system", at: Date.now() }, ({ notify }) =>
      notify("failed", "meanwhile"),
    );
    await expect(attempt(signed, Date.now() + 16 * 60_000)).rejects.toThrow("15 minutes");
    await attempt(signed);
    await fund.do("resume", ...as("risk"));
    await expect(attempt(signed)).rejects.toThrow("someone has acted since");
  });

  test("a large booking takes two different people who type the same thing", async () => {
    const fund = await open();
    const withdraw = (amount, person) => fund.do("adjust", "withdrawal", amount, ...as(person));
    expect((await withdraw("1000", "desk")).cash).toBe(999_000);
    expect(await withdraw("5000", "desk")).toMatchObject({ cash: 999_000, exitCode: 0 });
    await expect(withdraw("5000", "desk")).rejects.toThrow("desk has signed this already");
    expect((await withdraw("50000", "risk")).waiting).toHaveLength(2);
    expect((await withdraw("5000", "risk")).cash).toBe(994_000);
    expect((await withdraw("5000", "risk")).cash).toBe(994_000);
    const forced = file(["date,asset,side,quantity,price,fee", "2023-06-01,GEL.N,buy,100,80,1"]);
    expect((await both(fund, "fills", forced, "--force")).booked).toBe(1);
  });

  test("the list and the settings change only by two, and a removed key's past stays good", async () => {
    const list = listOf("desk", "risk");
    const fund = await open({ "mandate.signers": list });
    writeFileSync(list, readFileSync(listOf("risk", "audit")));
    expect((await fund.do("update", ...as("risk"))).pending).toMatch(
      /that adds audit .*removes desk/,
    );
    const closed = await fund.do("update", "--close", "2031-01-02", ...as("desk"));
    expect(closed.pending).toBeUndefined();
    for (const weaker of ["approvals=1", "approval=auto", "approvalsAbove=1e9"])
      expect(
        (await fund.do("update", "--set", `mandate.${weaker}`, ...as("desk"))).pending,
      ).toBeDefined();
    await both(fund, "update");
    expect(await fund.refuses("pause", ...as("desk"))).toMatch("not on the mandate's list");
    // What desk signed alone has lapsed with the change.
    expect(
      (await fund.do("update", "--set", "mandate.approvals=1", ...as("audit"))).pending,
    ).toBeDefined();
    const verdict = await services.run(
      "verify",
      fund.name,
      "--signers",
      listOf("desk", "risk", "audit"),
    );
    expect(verdict.ok, verdict.discrepancy).toBe(true);
    expect(
      (await services.run("verify", fund.name, "--signers", listOf("risk", "audit"))).discrepancy,
    ).toMatch(/Event 1 .* your list does not give desk/);
  });

  test("a mandate takes on signers later, trades on paper by itself, and verifies", async () => {
    const prices = priceFile("Close,Dividends", (price, _, date) => [
      price,
      date === "2023-06-07" ? 0.01 : 0,
    ]);
    const fund = await services.open({ prices, "mandate.paper": true });
    await fund.do("adjust", "deposit", "5", "--by", "anyone");
    await fund.do("update", "--set", `mandate.signers=${listOf("desk")}`, ...as("desk"));
    await fund.do("trigger", "--as-of", "2023-05-31", ...as("desk"));
    await fund.do("approve", ...as("desk"));
    await fund.do("adjust", "deposit", "90000", "--date", "2023-06-14", ...as("desk"));
    await fund.do("value", "--as-of", "2023-06-14", ...as("desk"));
    await fund.do("trigger", "--flows", "--as-of", "2023-06-15", ...as("desk"));
    await fund.do("stop", ...as("desk"));
    const { ok, discrepancy, notChecked } = await services.run("verify", fund.name, "--quick");
    expect(ok, discrepancy).toBe(true);
    expect(await fund.rows("1", "ledger", "and kind = 'dividend'")).not.toEqual([]);
    expect(notChecked.join()).toMatch("Before event 3 there were no signers");
  });

  test("an authority that is down holds nothing up, the gap shows, and notices carry the seal", async () => {
    const [tsa, hook] = await Promise.all([authority(), webhook()]);
    tsa.down = true;
    const fund = await services.open({ "mandate.timestampUrl": tsa.url });
    const { stderr, waiting } = await fund.do("adjust", "deposit", "5");
    expect(stderr).toMatch(/gave no time stamp: it answered with status 503/);
    expect(waiting).toMatchObject([{ for: "authority" }]);
    expect((await services.run("verify", fund.name)).notChecked.join()).toMatch("has none");
    tsa.down = false;
    await fund.do("stop");
    await stamped(fund);

    vi.stubEnv("REBALANCER_WEBHOOK_URL", hook.url);
    const seal = await changeMandate(
      db,
      fund.runId,
      { actor: "system", at: Date.now() },
      async ({ tx, mandate, notify }) => {
        await notify("failed", "news");
        const { seal, notices } = mandate;
        await deliver(tx, fund.runId, [...notices.keys()][0], Date.now());
        return seal;
      },
    );
    vi.unstubAllEnvs();
    expect(hook.received).toMatchObject([{ seal, text: expect.stringContaining(seal) }]);
  });

  test("verify says who signed, up to when it is stamped, and what was backdated or forced", async () => {
    const { zip, tsa } = await month();
    const verdict = await services.run(
      ...["verify", zip, "--signers", listOf("desk", "risk"), "--timestamp-cert", tsa.root],
    );
    expect(verdict.ok, verdict.discrepancy).toBe(true);
    expect(verdict.checked.join("\n")).toMatch(
      /required 2 signatures.*5 signatures by desk.*3 signatures by risk.*CN=Stamps, checked against your certificate/s,
    );
    expect(verdict.remarks.join("\n")).toMatch(/was forced.*2,000,000.00.*past day, 2023-05-31/s);
  });

  test("the system makes orders with no signed request only when the schedule calls for them", async () => {
    const { fund, events } = await month();
    const mandate = new Mandate(fund.runId, events.slice(0, 1));
    const { date, at } = nextRebalance(mandate);
    checkUnsigned(mandate, { kind: "issued", date }, at);
    expect(() => checkUnsigned(mandate, { kind: "issued", date }, at - 1)).toThrow("no one signed");
  });

  test("explain goes on to the approvers and the fills, and export takes a bundle", async () => {
    const { zip, orders, fund } = await month();
    const [{ asset, orderId, quantity }] = orders;
    const explained = await services.run("explain", zip, "--date", "2023-05-31", "--asset", asset);
    expect(explained.orders).toMatchObject([
      {
        ...{ orderId, status: "filled", fills: [{ quantity }] },
        answers: ["desk", "risk"].map((by) => ({ by, signed: true, reason: "checked" })),
      },
    ]);
    const [own, bundled] = [scratchFolder(), scratchFolder()];
    await services.run("export", fund.name, "--out", own);
    await inProcess({ DATABASE_URL: "postgresql://unused" }, "export", zip, "--out", bundled);
    for (const view of ["ledger", "orders", "weights"]) {
      const [a, b] = [own, bundled].map((folder) =>
        readFileSync(join(folder, `${view}.csv`), "utf8"),
      );
      expect(b.split("\n").sort()).toEqual(a.split("\n").sort());
    }
    expect(readFileSync(join(bundled, "orders.csv"), "utf8")).toContain('"desk, risk"');
  });

  /** Runs the README's own commands on each signature and stamp of a bundle, and counts them. */
  function followReadme(zip, root = "") {
    const cwd = scratchFolder();
    const files = unzipSync(readFileSync(zip));
    for (const [name, bytes] of Object.entries(files)) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), bytes);
    }
    const read = (name) => readFileSync(join(cwd, name), "utf8");
    const [ssh, openssl] = read("README.txt").match(/^ {2}(ssh-keygen|openssl) .*/gm);
    const events = read("events.jsonl")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const commands = events.flatMap(({ seq, actor, kind, body }) =>
      [body.signed && ssh, kind === "stamped" && openssl]
        .filter(Boolean)
        .map((line) =>
          line
            .replaceAll("/N.", `/${seq}.`)
            .replace("PERSON", actor)
            .replace("AUTHORITY.pem", root),
        ),
    );
    for (const command of commands) {
      const { status, stderr } = spawnSync(command, { shell: true, cwd });
      expect(status, `${command}: ${stderr}`).toBe(0);
    }
    return commands.length;
  }

  test("the commands in a bundle's README check every signature and stamp", async () => {
    const { zip, tsa } = await month();
    expect(followReadme(zip, tsa.root)).toBeGreaterThan(12);
  });

  describe("an administrator rewrites the record and seals it again", () => {
    function reseal(events) {
      for (const [i, event] of events.entries())
        event.seal = computeSeal(events[i - 1]?.seal, Object.assign(event, { seq: i + 1 }));
      return events;
    }
    const findings = () => ({ checked: [], notChecked: [], remarks: [] });
    const find = (events, kind) => events.find((event) => event.kind === kind);
    const last = (events, kind) => events.findLast((event) => event.kind === kind);
    const remove = (events, event) => events.splice(events.indexOf(event), 1)[0];
    const append = (events, event) => events.push({ ...event, at: events.at(-1).at });
    const copy = async () => structuredClone((await month()).events);
    const upTo = (events, event) => events.splice(events.indexOf(event) + 1);

    test.each([
      ["renames an approver", (all) => (find(all, "approved").actor = "audit"), /signed by risk/],
      ["changes a reason", (all) => (find(all, "approved").body.reason = "x"), /does not match/],
      [
        "changes the first approver's reason",
        (all) => (find(all, "endorsed").body.reason = "x"),
        /not as it was signed/,
      ],
      [
        "changes an order",
        (all) => find(all, "issued").body.orders[0].quantity++,
        /follows another record/,
      ],
      [
        "erases a withdrawal",
        (all) => remove(all, find(all, "adjusted")),
        /follows another record/,
      ],
      ["erases an approval", (all) => remove(all, find(all, "approved")), /follows another record/],
      [
        "erases the first of two signatures",
        (all) => remove(all, find(all, "endorsed")),
        /follows another record/,
      ],
      [
        "makes one signature the approval",
        (all) => {
          const first = find(all, "endorsed");
          const {
            action: { kind, ...body },
            signed,
          } = first.body;
          Object.assign(first, { kind, body: { ...body, signed } });
        },
        /needed 1 more signature/,
      ],
      [
        "redates an approval by years",
        (all) => (find(all, "approved").at = new Date("2020-01-01")),
        /valid for 15 minutes/,
      ],
      [
        "redates the last action by an hour",
        (all) => {
          const deposit = last(all, "adjusted");
          deposit.at = new Date(+deposit.at + 3_600_000);
        },
        /valid for 15 minutes/,
      ],
      [
        "reorders two actions",
        (all) => append(all, remove(all, find(all, "filled"))),
        /follows another record/,
      ],
      [
        "replays a signature",
        (all) => append(all, find(all, "triggered")),
        /someone has acted since/,
      ],
      [
        "moves the signatures to another mandate",
        (all) => (all[0].runId = "other"),
        /does not match/,
      ],
      [
        "adds a key to the list",
        (all) => all[0].body.signers.push(readSigners(listOf("admin"))[0]),
        /does not match/,
      ],
      ["drops a signature", (all) => delete last(all, "adjusted").body.signed, /is not signed/],
      [
        "approves as the system",
        (all) => {
          const first = find(all, "endorsed");
          Object.assign(first, {
            kind: "approved",
            actor: "system",
            body: { set: first.body.action.set },
          });
        },
        /no one signed it/,
      ],
      [
        "books a withdrawal as the system",
        (all) => {
          Object.assign(find(all, "adjusted"), { kind: "booked", actor: "system" });
          delete find(all, "booked").body.signed;
        },
        /no one signed it/,
      ],
    ])("it is caught when the rewrite %s", async (_, edit, message) => {
      const events = await copy();
      edit(events);
      expect(() => checkSignatures(reseal(events))).toThrow(message);
    });

    test("only the auditor's list catches a list that was swapped whole, or removed", async () => {
      const own = readSigners(listOf("desk", "risk"));
      const [start] = await copy();
      start.body.signers = [{ ...readSigners(listOf("admin"))[0], person: "desk" }];
      const { signed } = start.body;
      signed.signature = sshSign(
        keys.admin,
        statement(start.runId, signed, { ...start.body, kind: "started" }),
      );
      checkSignatures(reseal([start]));
      expect(() => checkSigners([start], own, findings())).toThrow("your list does not give desk");
      for (const key of ["signed", "signers"]) delete start.body[key];
      delete start.body.settings.mandate.signers;
      checkSignatures(reseal([start]));
      expect(() => checkSigners([start], own, findings())).toThrow("they were removed");
    });

    test("only a seal from outside catches an end that was cut off", async () => {
      const events = await copy();
      const { seal } = events.at(-1);
      upTo(events, find(events, "filled"));
      checkSignatures(events);
      await checkStamps(events, readCertificates((await month()).tsa.own), findings());
      expect(() => checkFiledSeal({ events }, seal)).toThrow("rewritten or truncated");
    });

    test("stamps catch a change that no signature covers, and show when it is stamped anew", async () => {
      const { tsa } = await month();
      const events = await copy();
      const stamp = find(events, "stamped");
      upTo(events, stamp);
      events[0].at = new Date("2020-01-01");
      const check = async (root, found = findings()) => {
        await checkStamps(reseal(events), readCertificates(root), found);
        return found.remarks.join();
      };
      await expect(check(tsa.root)).rejects.toThrow("never had its seal");
      stamp.body.seal = events[0].seal;
      await expect(check(tsa.root)).rejects.toThrow("not a valid time stamp of that seal");
      stamp.body.token = await requestStamp((await authority()).url, events[0].seal);
      await expect(check(tsa.root)).rejects.toThrow("does not vouch");
      stamp.body.token = await requestStamp(tsa.url, events[0].seal);
      expect(await check(tsa.root)).toMatch(/A gap in the stamps.*dated from 2020/);
      events.pop();
      await expect(check(tsa.root)).rejects.toThrow("they were removed");
    });

    test("in a mandate of release 0.1, fills still need their approval, in its time", async () => {
      const zip = join(import.meta.dirname, "../fixtures/frozen/1/mandate.zip");
      const events = await withBundle(zip, async ({ audited }) => audited.events);
      checkProcess(events, findings());
      const approval = find(events, "approved");
      expect(() =>
        checkProcess(
          events.filter((event) => event !== approval),
          findings(),
        ),
      ).toThrow("never approved");
      approval.at = new Date("2020-01-01");
      expect(() => checkProcess(events, findings())).toThrow("before event");
    });

    test("an approval written into the database verifies nowhere, and reaches no broker", async () => {
      const fund = await open();
      const { set } = await fund.do("trigger", "--as-of", "2023-05-31", ...as("desk"));
      await stamped(fund);
      const events = await listEvents(db, fund.runId);
      append(events, { ...events[0], kind: "approved", actor: "risk", body: { set } });
      const { runId, seq, at, actor, kind, body, seal } = reseal(events).at(-1);
      await query(
        services.env,
        "insert into store.events values ($1, $2, $3, $4, $5, $6, $7)",
        ...[runId, seq, at, actor, kind, body, seal],
      );
      expect((await services.run("verify", fund.name)).discrepancy).toMatch(
        /by risk\): It is not signed/,
      );
      expect(await fund.fails("orders", "--format", "csv")).toMatch("It is not signed");
    });
  });

  async function served() {
    const app = passkeyRoutes(db).route("/", dashboard(db));
    const server = serve({
      fetch: app.fetch,
      hostname: "127.0.0.1",
      port: 0,
      overrideGlobalObjects: false,
    });
    await once(server, "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    const { port } = server.address();
    return { origin: `http://localhost:${port}`, address: `http://127.0.0.1:${port}` };
  }

  test("routes that write need signers and the dashboard's origin, and are rate-limited", async () => {
    const { origin, address } = await served();
    const dashboardUrl = { "mandate.dashboardUrl": origin };
    const [signed, plain] = [await open(dashboardUrl), await services.open(dashboardUrl)];
    const post = async ({ runId }, headers = { origin }, body = "{") => {
      const url = `${address}/mandates/${runId}/orders/any/approve`;
      return (await fetch(url, { method: "POST", headers, body })).status;
    };
    expect(await post(plain)).toBe(404);
    expect(await post(signed, { origin: "https://other.example" })).toBe(403);
    expect(await post(signed, {})).toBe(403);
    expect(await post(signed, { origin }, " ".repeat(40_000))).toBe(413);
    const statuses = [];
    for (let i = 0; i < 28; i++) statuses.push(await post(signed));
    expect(statuses).toEqual([...Array(27).fill(400), 429]);
  });

  test.skipIf(!executablePath)(
    "in Chromium, at a phone's width, a manager enrols and answers",
    async () => {
      const { origin } = await served();
      const fund = await open({ "mandate.dashboardUrl": origin, "constraints.maxWeight": 0.4 });
      const { url } = await both(fund, "invite", "manager");
      const browser = await chromium.launch({ executablePath });
      onTestFinished(() => browser.close());
      const page = await browser.newPage({ viewport: { width: 375, height: 700 } });
      const sent = [];
      page.on("request", (request) => sent.push(request.postData()));
      const session = await page.context().newCDPSession(page);
      await session.send("WebAuthn.enable");
      await session.send("WebAuthn.addVirtualAuthenticator", {
        options: {
          ...{ protocol: "ctap2", transport: "internal", hasResidentKey: true },
          ...{ hasUserVerification: true, isUserVerified: true },
        },
      });
      async function press(address, button, expected) {
        await page.goto("about:blank");
        await page.goto(address);
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
        await page.getByRole("button", { name: button }).click();
        await vi.waitFor(
          async () => expect(await page.innerText("main")).toMatch(expected),
          30_000,
        );
      }
      async function trigger() {
        const { set } = await fund.do("trigger", "--as-of", "2023-05-31", ...as("desk"));
        const { message } = await until(
          services.env,
          "select message from notices where message like $1",
          `%${set}`,
        );
        return message.split(" ").at(-1);
      }

      await press(url.slice(0, -5), "Make a passkey", /link is incomplete/);
      await press(url, "Make a passkey", /reject orders as manager/);
      await press(url, "Make a passkey", /invitation was used/);
      await press(await trigger(), "Reject", /were rejected/);
      const link = await trigger();
      await press(link, "Approve", /Signed by manager\. Waiting for 1 more/);
      expect(await page.innerText("main")).toMatch(
        /Turnover.*Fees.*days old.*Before\sAfter.*Met\. The weight of/s,
      );
      await press(link, "Approve", /manager has signed this already/);
      await fund.do("approve", ...as("risk"));
      expect(await fund.rows("distinct approved_by", "orders", "and status = 'approved'")).toEqual([
        { approved_by: "manager, risk" },
      ]);
      await page.goto(`${origin}/mandates/${fund.runId}`);
      expect(await page.innerText("main")).toMatch(
        /Positions.*manager, risk.*Ledger.*opening.*passkey/s,
      );

      await both(fund, "revoke", "manager");
      const zip = join(scratchFolder(), "audit.zip");
      await services.run("bundle", fund.name, "--out", zip);
      const verdict = await services.run(
        "verify",
        zip,
        "--quick",
        "--signers",
        listOf("desk", "risk"),
      );
      expect(verdict.checked.join(), verdict.discrepancy).toMatch(
        "2 signatures by manager, with the passkey",
      );
      expect(followReadme(zip)).toBe(11);
      const stored = JSON.stringify([sent, await listEvents(db, fund.runId)]);
      for (const secret of [
        url.split(".").at(-1),
        readFileSync(keys.desk.path, "utf8").split("\n")[4],
      ])
        expect(stored).not.toContain(secret);
    },
  );
});
