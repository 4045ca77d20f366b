import { sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { relay } from "../../chaos/proxy.ts";
import { openDatabase } from "../../db/connect.ts";
import { freshDatabase } from "../support/services.ts";

test("connections lost at BEGIN do not empty the pool", async () => {
  const url = new URL(await freshDatabase());
  let cutting = false;
  const proxy = await relay(Number(url.port), (message) => {
    if (cutting && message.includes("begin")) proxy.cut();
  });
  onTestFinished(proxy.close);
  url.port = proxy.port;
  const db = await openDatabase(url.href);
  const ask = () => db.transaction((tx) => tx.execute(sql`select 1 as one`));

  cutting = true;
  for (let lost = 0; lost < db.$client.options.max; lost++) await expect(ask()).rejects.toThrow("begin");
  cutting = false;
  expect((await ask()).rows).toEqual([{ one: 1 }]);
  await db.$client.end();
});
