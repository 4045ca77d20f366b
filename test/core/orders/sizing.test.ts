import fc from "fast-check";
import { expect, test } from "vitest";
import { cents } from "../../../src/core/ledger/decimal.ts";
import { sum } from "../../../src/core/numeric/statistics.ts";
import { bookAfter, valueBook } from "../../../src/core/orders/book.ts";
import { fillOnPaper } from "../../../src/core/orders/paper.ts";
import { sizeOrders } from "../../../src/core/orders/sizing.ts";
import { PAPER_TIERS } from "../../../src/core/portfolio/fees.ts";
import { appraise, openInCash } from "../../../src/core/portfolio/wealth.ts";
import { toPortfolio } from "../../../src/core/portfolio/weights.ts";

const tradingRules = (tiers, more = {}) => ({
  fees: { tiers },
  cashBuffer: 0,
  maxFeeShare: 0.01,
  lotSize: () => 1,
  ...more,
});
const settle = (book, deal) => Object.assign(book, bookAfter(book, [deal]));
const map = (object) => new Map(Object.entries(object));
const FREE = [{ fixed: 0, rate: 0 }];

test.each([
  [0, 10, 0],
  [0.005, 9, 9550],
])("1,000 in cash at a fee of %d buys %d shares at 100", (rate, shares, cash) => {
  const book = { cash: 100_000, shares: new Map() };
  for (const order of sizeOrders(
    book,
    { assets: ["A"], weights: [1] },
    map({ A: 100 }),
    tradingRules([{ fixed: 0, rate }]),
  ))
    settle(book, order);
  expect(book).toEqual({ cash, shares: map({ A: shares }) });
});

test("a book on its target after a split needs no order, even with no cash for the buffer", () => {
  const book = { cash: 0, shares: map({ A: 20, B: 10 }) };
  expect(
    sizeOrders(
      book,
      { assets: ["A", "B"], weights: [0.5, 0.5] },
      map({ A: 50, B: 100 }),
      tradingRules(PAPER_TIERS, { cashBuffer: 0.005 }),
    ),
  ).toEqual([]);
});

test("a trade that is not worth its fee is skipped, but an asset that leaves is sold", () => {
  const book = { cash: 0, shares: map({ A: 5010, B: 4985, C: 5 }) };
  const orders = sizeOrders(
    book,
    { assets: ["A", "B"], weights: [0.5, 0.5] },
    map({ A: 100, B: 100, C: 100 }),
    tradingRules(PAPER_TIERS),
  );
  expect(orders).toEqual([{ asset: "C", side: "sell", quantity: 5, price: 100, fee: 4000 }]);
});

test("what cannot trade is not ordered, and its value is not spent", () => {
  const book = { cash: 100_000, shares: map({ A: 10, DEAD: 80 }) };
  const prices = map({ A: 100, B: 100, DEAD: 100 });
  const rules = tradingRules(FREE, { frozen: ["DEAD"] });
  const orders = sizeOrders(book, { assets: ["A", "B"], weights: [0.5, 0.5] }, prices, rules);
  expect(bookAfter(book, orders)).toEqual({ cash: 0, shares: map({ A: 10, B: 10, DEAD: 80 }) });
});

test.each([
  ["buy", 2_000_000, { A: 600, B: 600 }],
  ["sell", -1_000_000, { A: 500, B: 400 }],
])(
  "orders only to %s move the cash to its buffer, and the book towards its target",
  (only, cash, after) => {
    const book = { cash, shares: map({ A: 600, B: 400 }) };
    const target = { assets: ["A", "B"], weights: [0.5, 0.5] };
    const orders = sizeOrders(book, target, map({ A: 100, B: 100 }), tradingRules(FREE, { only }));
    expect(bookAfter(book, orders)).toEqual({ cash: 0, shares: map(after) });
  },
);

test("money paid in is not a return", () => {
  const now = {
    date: "2027-02-26",
    wealth: 1600,
    assets: ["A"],
    weights: [0.5],
    flows: 500,
    fees: 10,
    traded: 900,
  };
  expect(appraise(openInCash("2027-01-29", 1000), now)).toMatchObject({
    wealth: 1600,
    month: {
      netReturn: expect.closeTo(0.1, 12),
      grossReturn: expect.closeTo(0.11, 12),
      trading: { turnover: 0.9 },
    },
  });
});

const ASSETS = [..."ABCDEF"];
const six = (item) => fc.array(item, { minLength: 6, maxLength: 6 });
const byAsset = (values) => new Map(values.map((value, i) => [ASSETS[i], value]));
const prices = six(fc.integer({ min: 1, max: 30_000 }).map((root) => (root * root) / 1e4)).map(
  byAsset,
);
const target = six(fc.nat(5))
  .filter(sum)
  .map((parts) =>
    toPortfolio(
      ASSETS,
      parts.map((part) => part / sum(parts)),
    ),
  );
const books = fc
  .record({
    cash: fc.oneof(fc.nat(5000), fc.nat(1e9)),
    shares: six(fc.oneof(fc.constant(0), fc.nat(20), fc.nat(1e5))),
  })
  .map(({ cash, shares }) => ({
    cash,
    shares: new Map([...byAsset(shares)].filter(([, held]) => held > 0)),
  }));

test("whatever the prices, fees and targets, nothing is overdrawn or sold short, and every cent is accounted for", () => {
  const tiers = fc.oneof(
    fc.constant(PAPER_TIERS),
    fc
      .record({ fixed: fc.nat(500), rate: fc.nat(200).map((points) => points / 1e4) })
      .map((tier) => [tier]),
  );
  const rules = fc
    .record({
      tiers,
      lot: fc.constantFrom(1, 10, 100),
      cashBuffer: fc.constantFrom(0, 0.005, 0.2),
      maxFeeShare: fc.constantFrom(0.01, 1),
    })
    .map(({ tiers, lot, ...more }) => tradingRules(tiers, { ...more, lotSize: () => lot }));
  fc.assert(
    fc.property(books, target, prices, prices, rules, (start, target, sized, closes, rules) => {
      const orders = sizeOrders(start, target, sized, rules);
      expect(orders.map(({ side }) => side).join()).not.toContain("buy,sell");
      for (const [deals, marks] of [
        [orders, sized],
        [fillOnPaper(start, orders, closes, rules), closes],
      ]) {
        const book = structuredClone(start);
        for (const deal of deals) {
          settle(book, deal);
          expect(
            Number.isInteger(book.cash) &&
              book.cash >= 0 &&
              (book.shares.get(deal.asset) ?? 0) >= 0,
          ).toBe(true);
          expect(deal.quantity % rules.lotSize() === 0 || !target.assets.includes(deal.asset)).toBe(
            true,
          );
        }
        const moved = (side) =>
          sum(
            deals
              .filter((deal) => deal.side === side)
              .map(({ asset, quantity }) => cents(quantity * marks.get(asset))),
          );
        expect(book.cash).toBe(
          start.cash + moved("sell") - moved("buy") - sum(deals.map(({ fee }) => fee)),
        );
      }
    }),
    { numRuns: 300 },
  );
});

test("with no fees, each position ends as near its target as rounding allows", () => {
  fc.assert(
    fc.property(books, target, prices, (book, target, closes) => {
      const { total } = valueBook(book, closes);
      for (const order of sizeOrders(book, target, closes, tradingRules(FREE))) settle(book, order);
      const slack = sum(target.assets.map((asset) => closes.get(asset)));
      for (const [i, asset] of target.assets.entries()) {
        expect(
          Math.abs(
            (book.shares.get(asset) ?? 0) * closes.get(asset) - (target.weights[i] * total) / 100,
          ),
        ).toBeLessThanOrEqual(slack);
      }
    }),
    { numRuns: 300 },
  );
});
