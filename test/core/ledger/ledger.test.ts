import Big from "big.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { dataAction, restateActions } from "../../../src/core/ledger/actions.ts";
import { applyRatio, cents, simpleRatio } from "../../../src/core/ledger/decimal.ts";
import { restateSettlements } from "../../../src/core/ledger/dividends.ts";
import { execution, payment, posted, reversal, shares } from "../../../src/core/ledger/entries.ts";
import { Ledger } from "../../../src/core/ledger/ledger.ts";
import { timeWeighted } from "../../../src/core/ledger/returns.ts";
import { Calendar } from "../../../src/core/market/calendar.ts";

const day = (number) => `2024-01-${String(number).padStart(2, "0")}`;

function opened(cash, held) {
  const ledger = new Ledger();
  const { postings } = payment("deposit", day(1), cash);
  ledger.add({ kind: "opening", date: day(1), postings: [...postings, ...shares("A", held)] });
  return ledger;
}

test("money and shares are exact", () => {
  expect([1.005, -1.005, 0.005 * 8201, -0.001].map(cents)).toEqual([101, -101, 4101, 0]);
  expect(applyRatio(applyRatio(new Big(1000), ["1", "3"]), ["3", "1"]).toFixed()).toBe("1000");
  expect([7.00000700001, 0.1, 1.0312].map((factor) => simpleRatio(factor, 2e-5))).toEqual([
    ["7", "1"],
    ["1", "10"],
    undefined,
  ]);
});

test("money paid in on the first day halves the loss of a fund that leaves it idle", () => {
  const ledger = opened(0, 100_000);
  for (const [date, price] of [
    [1, 100],
    [2, 100],
    [31, 98.36],
  ])
    ledger.value({ date: day(date), closes: [["A", price]] });
  ledger.add(payment("deposit", day(2), 1e7));
  expect(timeWeighted(ledger, [day(1), day(31)])[1].month.netReturn).toBeCloseTo(-0.0082, 12);
});

test.each([
  ["XNYS", "2024-03-28T19:59Z", "2024-03-28"],
  ["XNYS", "2024-03-28T20:00Z", "2024-04-01"],
  ["XNYS", "2024-12-24T18:30Z", "2024-12-26"],
  ["XLON", "2024-06-01T09:00Z", "2024-06-03"],
])("on %s the first close after %s is that of %s", (exchange, time, date) => {
  expect(new Calendar(exchange).nextClose(Date.parse(time))).toBe(date);
});

const date = fc.integer({ min: 2, max: 28 }).map(day);
const money = fc.integer({ min: 1, max: 100_000 }).map((amount) => amount / 100);
const drafts = fc.oneof(
  fc
    .tuple(fc.constantFrom("deposit", "interest", "dividend"), date, money)
    .map(([kind, on, amount]) => payment(kind, on, amount, kind === "dividend" ? "A" : undefined)),
  fc
    .tuple(fc.constantFrom("withdrawal", "fee"), date, money)
    .map(([kind, on, amount]) => payment(kind, on, -amount)),
  fc
    .tuple(date, fc.integer({ min: -40, max: 90 }).filter(Boolean), money)
    .map(([on, quantity, fee]) =>
      execution(on, "A", new Big(quantity), fee / 10, { id: "", price: "10.005" }),
    ),
);
const actions = fc.uniqueArray(
  fc.oneof(
    fc
      .tuple(date, fc.constantFrom("0.125", "0.6"))
      .map(([on, cash]) => dataAction("dividend", "A", on, { cash })),
    fc
      .tuple(date, fc.constantFrom(["3", "2"], ["2", "1"]))
      .map(([on, ratio]) => dataAction("split", "A", on, { ratio })),
  ),
  { selector: ({ key }) => key, maxLength: 5 },
);

test("the book depends on the entries that stand, and not on when they came or what was reversed", () => {
  const build = (steps, fromData) => {
    const ledger = opened(1e6, 1000);
    for (let on = 1; on <= 28; on++)
      ledger.value({ date: day(on), closes: [["A", 10 + (on % 5)]] });
    const follow = () => {
      for (const draft of restateActions(ledger, fromData)) ledger.add(draft);
      for (const draft of restateSettlements(ledger)) ledger.add(draft);
    };
    follow();
    const booked = steps.map(([draft]) => [ledger.add(draft), follow()][0]);
    for (const [i, [, undo]] of steps.entries())
      if (undo) [ledger.add(reversal(booked[i])), follow()];
    expect([...restateActions(ledger, fromData), ...restateSettlements(ledger)]).toEqual([]);
    for (const { postings } of ledger.entries)
      expect(postings.reduce((sum, { amount }) => sum.plus(amount), new Big(0)).eq(0)).toBe(true);
    const { cash, receivable, shares } = ledger.on();
    expect(posted(ledger.entries, "cash").eq(cash) && receivable.gte(0)).toBe(true);
    return [
      `${cash} ${receivable} ${shares.get("A")}`,
      timeWeighted(ledger, [day(1), day(28)])[1].month.netReturn,
    ];
  };
  fc.assert(
    fc.property(
      fc.array(fc.tuple(drafts, fc.boolean()), { maxLength: 12 }),
      actions,
      (steps, fromData) => {
        const inOrder = steps
          .filter(([, undo]) => !undo)
          .sort(([a], [b]) => a.date.localeCompare(b.date));
        expect(build(steps, fromData)).toEqual(build(inOrder, fromData));
      },
    ),
    { numRuns: 200 },
  );
});

test("a dividend counts once, whether it is earned or paid first, and in parts or not", () => {
  const earned = [dataAction("dividend", "A", day(5), { cash: "1" })];
  for (const paidFirst of [true, false]) {
    const ledger = opened(0, 1000);
    const earn = () => restateActions(ledger, earned).map((draft) => ledger.add(draft));
    if (!paidFirst) earn();
    for (const part of [600, 250]) ledger.add(payment("dividend", day(20), part, "A"));
    earn();
    for (const draft of restateSettlements(ledger)) ledger.add(draft);
    const sums = ["cash", "receivable", "dividends", "tax"].map(
      (account) => +posted(ledger.entries, account),
    );
    expect(sums).toEqual([850, 0, -1000, 150]);
    expect(+ledger.on(day(19)).receivable).toBe(1000);
  }
});
