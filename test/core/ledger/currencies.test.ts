import Big from "big.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { dataAction, restateActions } from "../../../src/core/ledger/actions.ts";
import { restateSettlements } from "../../../src/core/ledger/dividends.ts";
import { execution, HOME, payment, reversal, shares } from "../../../src/core/ledger/entries.ts";
import { currencyTrade, paidIn, restateDeliveries } from "../../../src/core/ledger/fx.ts";
import { Ledger } from "../../../src/core/ledger/ledger.ts";
import { timeWeighted } from "../../../src/core/ledger/returns.ts";
import { bookAfter, netProceeds } from "../../../src/core/orders/book.ts";
import {
  inFundCurrency,
  sizeCurrencyDeals,
  unitRates,
} from "../../../src/core/orders/currencies.ts";
import { sizeOrders } from "../../../src/core/orders/sizing.ts";

const day = (number) => `2024-01-${String(number).padStart(2, "0")}`;
const PENCE = { unit: "GBX", currency: "GBP", per: 100 };
const DOLLARS = { unit: "USD", currency: "USD", per: 1 };
const legs = (pounds, own) => [
  ["GBP", new Big(pounds)],
  [HOME, new Big(own)],
];
const cashOf = ({ byCurrency }) =>
  Object.fromEntries([...byCurrency.cash].map(([code, sum]) => [code, +sum]));

/** £100,000 of shares at 500p, when a pound is worth 1.20. */
function inLondon() {
  const ledger = new Ledger();
  ledger.add({ kind: "opening", date: day(1), postings: shares("A", 20_000) });
  const value = (date, pence, spot, ...more) =>
    ledger.value({
      date: day(date),
      closes: [["A", pence, day(date), PENCE]],
      rates: [["GBP", spot], ...more],
    });
  value(1, 500, 1.2);
  const follow = (drafts) => drafts.map((draft) => ledger.add(draft));
  return { ledger, value, follow };
}

test("a forward is valued at the forward rate, delivered on its day, and can be reversed", () => {
  const { ledger, value, follow } = inLondon();
  const forward = ledger.add(
    currencyTrade("forward", day(1), legs(-100_000, 119_800), { settles: day(31) }),
  );
  value(15, 500, 1.3, ["GBP", 1.299, day(31)]);
  expect(+ledger.on(day(15)).wealth).toBe(130_000 + 119_800 - 129_900);
  expect(restateDeliveries(ledger, day(30))).toEqual([]);

  follow(restateDeliveries(ledger, day(31)));
  value(31, 550, 1.1);
  expect(restateDeliveries(ledger, day(2))).toEqual([]);
  expect(cashOf(ledger.on())).toEqual({ GBP: -100_000, [HOME]: 119_800 });
  const { grossReturn, currencies } = timeWeighted(ledger, [day(1), day(31)], undefined, "EUR")[1]
    .month;
  const hedge = (1.198 - 1.1) / 1.2;
  expect(grossReturn).toBeCloseTo((1.1 * 1.1) / 1.2 - 1 + hedge, 12);
  const near = (number) => expect.closeTo(number, 12);
  expect(currencies).toMatchObject([
    { currency: "EUR", weight: 0, stock: near(0) },
    {
      weight: 1,
      hedged: 1,
      stock: near(0.1),
      exchange: near(1.1 * (1.1 / 1.2 - 1)),
      hedge: near(hedge),
    },
  ]);

  ledger.add(reversal(forward));
  follow(restateDeliveries(ledger, day(31)));
  expect([cashOf(ledger.on()), +ledger.on().wealth]).toEqual([{}, 121_000]);
});

test("no flow, conversion or fee in pounds counts as a return of the fund's own currency", () => {
  const event = fc.tuple(
    fc.integer({ min: 2, max: 30 }),
    fc.nat(3),
    fc.integer({ min: 1, max: 9000 }),
  );
  const property = fc.property(fc.array(event), (events) => {
    const { ledger, value } = inLondon();
    for (let date = 2; date <= 31; date++) value(date, 500 + date, 1.2 + (date % 7) / 100);
    for (const [date, kind, size] of events)
      ledger.add(
        [
          payment("deposit", day(date), size, undefined, "GBP"),
          payment("fee", day(date), -size / 100, undefined, "GBP"),
          currencyTrade("conversion", day(date), legs(size, -1.21 * size)),
          execution(day(date), "A", new Big(size), 3, { id: "t", price: "510.5", quote: PENCE }),
        ][kind],
      );
    const [own] = timeWeighted(ledger, [day(1), day(31)], undefined, "EUR")[1].month.currencies;
    expect(Math.abs(own.stock)).toBeLessThan(1e-6);
  });
  fc.assert(property, { numRuns: 30 });
});

test.each([
  ["GBP", 850, { GBP: 850 }],
  [HOME, 1210, { [HOME]: 1210 }],
])("a dividend in pence is settled by its payment in %j", (currency, amount, cash) => {
  const { ledger, follow } = inLondon();
  follow(
    restateActions(ledger, [dataAction("dividend", "A", day(5), { cash: "5", quote: PENCE })]),
  );
  expect(+ledger.on().receivable).toBe(1200);
  ledger.add({ ...payment("dividend", day(20), amount, "A", currency), dividendRate: 1 / 1.2 });
  follow(restateSettlements(ledger));
  expect([+ledger.on().receivable, cashOf(ledger.on())]).toEqual([0, cash]);
});

test("a purchase that the broker settles in the fund's currency leaves no pounds", () => {
  const { ledger } = inLondon();
  const trade = execution(day(1), "A", new Big(100), 1, { id: "t", price: "500", quote: PENCE });
  ledger.add({ ...trade, postings: paidIn(trade, HOME, new Big("602.50")) });
  expect([cashOf(ledger.on()), +ledger.on().wealth]).toEqual([{ [HOME]: -602.5 }, 119_997.5]);
});

test("after orders and their conversions no currency is overdrawn, and the hedge is its share", () => {
  const between = (min, max) => fc.integer({ min, max });
  const three = (arbitrary) => fc.tuple(arbitrary, arbitrary, arbitrary);
  const property = fc.property(
    three(between(1, 100)),
    three(between(1, 5000)),
    three(between(-20_000, 500_000)),
    between(-50_000, 0),
    (wanted, held, [own, pounds, dollars], forward) => {
      const settles = day(31);
      const spot = { GBP: 1.17, USD: 0.91 };
      const fixing = {
        quotes: Object.entries({ B: PENCE, C: DOLLARS }),
        rates: Object.entries(spot).flatMap((rate) => [rate, [...rate, settles]]),
        hedge: { share: 0.5, spread: 0, settles },
      };
      const prices = inFundCurrency(Object.entries({ A: 80, B: 4312.5, C: 61.37 }), fixing);
      const foreign = [
        { currency: "GBP", cash: pounds, forward },
        { currency: "USD", cash: dollars, forward: 0 },
      ];
      const assets = ["A", "B", "C"];
      const cash = Math.round(100 * (60_000 + own + pounds * spot.GBP + dollars * spot.USD));
      const book = { cash, foreign, shares: new Map(assets.map((name, i) => [name, held[i]])) };
      const weights = wanted.map((each) => each / (wanted[0] + wanted[1] + wanted[2]));
      const fees = { tiers: [], basisPoints: 10 };
      const rules = { fees, cashBuffer: 0.005, maxFeeShare: 1, lotSize: () => 1 };
      const deals = sizeOrders(book, { assets, weights }, prices, rules);
      const exchanges = sizeCurrencyDeals(book, deals, prices, fixing, 0.005);
      const after = bookAfter(book, deals);
      let left = after.cash / 100;
      for (const [i, { currency, cash, forward }] of foreign.entries()) {
        const asset = assets[i + 1];
        const gained = (kind) => {
          const deal = exchanges.find((each) => each.kind === kind && each.currency === currency);
          return deal ? deal.amount * (deal.side === "buy" ? 1 : -1) : 0;
        };
        const deal = deals.find((each) => each.asset === asset);
        const has =
          cash + gained("conversion") + (deal ? netProceeds(deal) : 0) / 100 / spot[currency];
        expect(has).toBeGreaterThanOrEqual(0);
        left -= has * spot[currency];
        const worth = has + ((after.shares.get(asset) ?? 0) * prices.get(asset)) / spot[currency];
        expect(Math.abs(forward + gained("forward") + worth / 2)).toBeLessThan(0.01 * worth + 1);
      }
      expect(left).toBeGreaterThanOrEqual(0);
      expect(unitRates(fixing).get("B")).toBeCloseTo(0.0117, 15);
    },
  );
  fc.assert(property, { numRuns: 60 });
});
