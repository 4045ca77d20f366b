import { expect, test } from "vitest";
import { matchNames } from "../../src/ingest/assets/match.ts";

test.each([
  ["0911.HK", "911 HK Equity"],
  ["0911.HK", "HK.00911"],
  ["009002.SZ", "9002"],
  ["009002.SZ", "9002.0"],
  ["009002.SZ", "009002 CH Equity"],
  ["009002.XSHE", "sz009002"],
  ["609001.SS", "609001.SH"],
  ["609001.SS", "609001 CH Equity"],
  ["sh.609001", "609001"],
  ["009931.KS", "9931"],
  ["009931", "9931"],
  ["9330.TW", "9330 TT Equity"],
  ["LOW.N", "LOW US Equity"],
  ["OPEN", "OPEN.O"],
])("%s is %s", (a, b) => {
  expect([matchNames([a], [b]).get(a), matchNames([b], [a]).get(b)]).toEqual([b, a]);
});

test.each([
  [["000001.SS"], ["000001.SZ"]],
  [["0911.HK"], ["000911.SZ"]],
  [["609001.SS"], ["609001.ST"]],
  [["0911.HK", "000911.SZ"], ["911"]],
])("%j is not matched to %j", (names, others) => {
  expect(matchNames(names, others).size).toBe(0);
});
