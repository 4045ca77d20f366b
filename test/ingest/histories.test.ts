/** Histories that end, change name or change scale. */
import { describe, expect, test } from "vitest";
import { groupsOn } from "../../src/core/market/groups.ts";
import { readSources } from "../../src/ingest/market.ts";
import { reading as released } from "../../src/method/v1/market.ts";
import {
  fileOf,
  folderWith,
  kindsOf,
  panelEntries,
  read,
  refusal,
  weekdays,
  wideCsv,
} from "./support.ts";

const DAYS = weekdays(6);
const A = [10, 11, 12, 11, 12, 13];
const _ = undefined;
const valuesOf = (panel) =>
  Object.fromEntries(
    Object.entries(panelEntries(panel)).map(([asset, entries]) => [
      asset,
      DAYS.map((day) => entries[day] && Number(entries[day].toFixed(6))),
    ]),
  );
const prices = (columns, options = {}) => ({
  path: fileOf(wideCsv({ A, ...columns })),
  values: "prices",
  ...options,
});

describe("a history that ends in 0", () => {
  test.each([
    ["and empty cells", [5, 4, 0], {}, [5, 4, 0, _, _, _]],
    ["and more zeros", [5, 4, 0, 0, 0, 0], {}, [5, 4, 0, _, _, _]],
    ["after a halt", [5, 4, _, _, _, 0], {}, [5, 4, _, _, _, 0]],
    ["alone, though other zeros are gaps", [5, 0, 4, 0], { missing: [0] }, [5, _, 4, 0, _, _]],
  ])("%s is a total loss", async (_name, B, options, expected) => {
    const reading = await read({ prices: prices({ B }, options) });
    expect(valuesOf(reading.market.prices).B).toEqual(expected);
    expect(reading.warnings).toMatchObject([{ kind: "total-loss", asset: "B" }]);
  });

  test("is none if zeros are said to fill the gaps", async () => {
    const reading = await read({ prices: prices({ B: [5, 4, 0, 0, 0, 0] }, { missing: [0] }) });
    expect([valuesOf(reading.market.prices).B, reading.warnings]).toEqual([[5, 4, _, _, _, _], []]);
  });

  test("may be a return of −100%", async () => {
    const returns = (B) =>
      read({ prices: { path: fileOf(wideCsv({ A: [0.1, 0, 0, 0], B })), values: "returns" } });
    expect(valuesOf((await returns([0.1, -1, 0])).market.prices).B).toEqual([110, 0, _, _, _, _]);
    expect(await refusal(returns([0.1, -1, 0.2]))).toContain(`B has the return 0.2 on ${DAYS[2]}`);
  });

  test("excuses no other price, no index, and nothing under method 1", async () => {
    expect(await refusal(read({ prices: prices({ B: [5, 0], C: [5, 4, 0, 4] }) }))).toContain(
      `C has the price 0 on ${DAYS[2]}`,
    );
    expect(await refusal(read({ index: fileOf(wideCsv({ level: [5, 4, 0] })) }))).toContain(
      "has the price 0",
    );
    expect(await refusal(readSources({ prices: prices({ B: [5, 0] }) }, {}, released))).toContain(
      "line 3: B has the price 0",
    );
  });
});

describe("CRSP's delisting return", () => {
  const crsp = (...rows) =>
    fileOf(
      [
        "PERMNO,date,DLRET,RET",
        ...DAYS.map((day) => `10001,${day},,0.01`),
        ...rows.map((row, day) => `10002,${DAYS[day]},${row}`),
      ].join("\n"),
    );
  test.each([
    ["on a row of its own", [",0.1", "-0.5,"], [110, 55]],
    ["beside the day's return", [",0.1", "-0.5,-0.2"], [110, 44]],
    ["of a total loss", [",0.1", "-1,C"], [110, 0]],
    ["after a halt", [",0.1", ",", "S,", "0.2,"], [110, _, _, 132]],
  ])("%s ends the prices", async (_name, rows, expected) => {
    const reading = await read({ prices: { path: crsp(...rows), values: "returns" } });
    expect(valuesOf(reading.market.prices)[10002]).toEqual(DAYS.map((_day, at) => expected[at]));
    expect(reading.market.delistings).toMatchObject({
      assets: ["10002"],
      dates: [DAYS[rows.length - 1]],
    });
    expect(reading.warnings).toEqual([]);
  });

  test("is none if it is a code, or under method 1", async () => {
    const source = (cell) => ({ prices: { path: crsp(",0.1", `${cell},0.1`), values: "returns" } });
    expect((await read(source("-55"))).market).not.toHaveProperty("delistings");
    expect((await readSources(source("-0.5"), {}, released)).market).not.toHaveProperty(
      "delistings",
    );
  });

  test("is read from a file an asset", async () => {
    const file = (last) => `date,close,delisting return\n${DAYS[0]},10,\n${DAYS[1]},8,${last}`;
    const { market } = await read({
      prices: folderWith({ "A.csv": file(""), "B.csv": file("-25%") }),
    });
    expect(valuesOf(market.prices)).toEqual({ A: [10, 8, _, _, _, _], B: [10, 6, _, _, _, _] });
  });

  test.each([
    [[",0.1", "-30,"], "the delisting return -30"],
    [["-0.3,0.1", ",0.1"], `but trades until ${DAYS[1]}`],
  ])("is refused if it cannot be one", async (rows, message) => {
    expect(await refusal(read({ prices: { path: crsp(...rows), values: "returns" } }))).toContain(
      message,
    );
  });
});

describe("a renamed asset", () => {
  const WHOLE = [5, 6, 7, 8, 9, 8];
  const [OLD, NEW] = [
    [5, 6, 7],
    [_, _, _, 8, 9, 8],
  ];
  test.each([
    ["in either order", { OLD, NEW }, "NEW,OLD"],
    ["if the old name is padded", { OLD: [5, 6, 7, 7, 7, 7], NEW }, "OLD,NEW"],
    ["if the new one has the history too", { OLD, NEW: WHOLE }, "OLD,NEW"],
    ["twice over", { OLD: [5, 6], MID: [_, _, 7], NEW }, "MID,NEW\nOLD,MID"],
    ["through a common ISIN", { OLD, NEW }, "OLD,GB01\nNEW,GB01"],
  ])("has one history, %s", async (_name, columns, mapping) => {
    const reading = await read({ prices: prices(columns), mapping: fileOf(mapping) });
    expect([valuesOf(reading.market.prices), reading.warnings]).toEqual([{ A, NEW: WHOLE }, []]);
  });

  test("compounds its returns across the change", async () => {
    const path = fileOf(wideCsv({ OLD: [0.1, 0.1, _], NEW: [_, _, -0.5] }));
    const { market } = await read({
      prices: { path, values: "returns" },
      mapping: fileOf("OLD,NEW"),
    });
    expect(valuesOf(market.prices)).toEqual({ NEW: [110, 121, 60.5, _, _, _] });
  });

  test.each([
    ["OLD", "NEW"],
    ["OLD", "OLD"],
    ["NEW", "NEW"],
    ["GB01", "GB01"],
  ])(
    "keeps its scores, membership and groups, given under %s and then %s",
    async (first, second) => {
      const { market, groups } = await read({
        prices: prices({ OLD, NEW }),
        mapping: fileOf("OLD,NEW\nOLD,GB01"),
        esg: fileOf(`date,ticker,score\n${DAYS[0]},${first},50\n${DAYS[4]},${second},60`),
        membership: fileOf(`ticker,from,to\n${first},${DAYS[0]},${DAYS[3]}\n${second},${DAYS[3]},`),
        groups: fileOf(`ticker,date,sector\n${first},${DAYS[0]},Banks\n${second},${DAYS[4]},Mines`),
      });
      expect(valuesOf(market.scores)).toEqual({ NEW: [50, _, _, _, 60, _] });
      expect(valuesOf(market.membership)).toEqual({ NEW: [1, _, _, _, _, _] });
      expect(groupsOn(groups, DAYS[3]).map(({ assets }) => assets)).toEqual([["NEW"], []]);
    },
  );

  test("stays two, with a warning, if both names trade at once", async () => {
    const reading = await read({
      prices: prices({ OLD: [1, 1.1, 1.2, 1.3, 1.2], NEW }),
      mapping: fileOf("OLD,NEW"),
    });
    expect([reading.market.prices.assets, kindsOf(reading)]).toEqual([
      ["A", "NEW", "OLD"],
      ["unjoined-rename"],
    ]);
  });
});

describe("a new scale of scores", () => {
  const MERITS = [78, 66, 58, 47];
  const drift = (scores) => scores.map((score, i) => score + (i % 2 ? 2 : -1));
  const wide = (later) =>
    [
      "date,A,B,C,D",
      ...[MERITS, drift(MERITS), later, drift(later)].map(
        (scores, year) => `${2018 + year}-12-01,${scores}`,
      ),
    ].join("\n");
  const check = (content, breaks) =>
    readSources({ esg: fileOf(content) }, { lowerIsBetter: false, breaks });
  const datesIn = ({ warnings }) =>
    warnings.filter(({ kind }) => kind === "score-break").map(({ date }) => date);
  const RISKS = [13, 21, 28, 38];

  test.each([
    ["risks for merits", RISKS],
    ["a reversal about the same mean", [47, 58, 66, 78]],
    ["out of 10", [7.8, 6.6, 5.8, 4.7]],
    ["a higher level", [98, 88, 80, 69]],
    ["percentiles", [99, 75, 50, 25]],
  ])("is found by its date: %s", async (_name, later) => {
    expect(datesIn(await check(wide(later)))).toEqual(["2020-12-01"]);
  });

  test("is found once if each asset is rated on a day of its own", async () => {
    const rows = [MERITS, MERITS, RISKS, RISKS].flatMap((scores, year) =>
      scores.map((score, i) => `${2018 + year}-0${i + 1}-15,${"ABCD"[i]},${score}`),
    );
    expect(datesIn(await check(["date,ticker,score", ...rows].join("\n")))).toEqual(["2020-01-15"]);
  });

  test("is not one company's fall, or everyone's small rise", async () => {
    expect(datesIn(await check(wide([40, 67, 58, 48])))).toEqual([]);
    expect(datesIn(await check(wide([84, 72, 66, 55])))).toEqual([]);
  });

  test("is read the right way up once declared, and warned of until it is", async () => {
    const declared = await check(wide(RISKS), [{ date: "2020-06-30", lowerIsBetter: true }]);
    expect(declared.warnings).toEqual([]);
    expect(Object.values(panelEntries(declared.market.scores).A)).toEqual([78, 77, 87, 88]);
    expect((await check(wide(RISKS), [{ date: "2020-12-01" }])).warnings[0].message).toContain(
      "Check lowerIsBetter",
    );
    expect(datesIn(await check(wide(RISKS), [{ date: "2018-12-31" }]))).toEqual(["2020-12-01"]);
  });
});

describe("groups", () => {
  const groupsIn = async (content) =>
    (await read({ prices: prices({}), groups: fileOf(content) })).groups;
  const sectorsOn = (groups, ...dates) =>
    dates.map((date) =>
      groupsOn(groups, date)
        .flatMap(({ name, assets }) => (assets.length > 0 ? name : []))
        .join(),
    );

  test.each([
    "ticker,date,sector\nA,2018-09-28,Media\na,2010-01-01,Tech",
    "ticker,sector,from,to\nA,Tech,2010-01-01,2018-09-28\nA,Media,2018-09-28,",
    "ticker,sector,start date,end date\nA,Tech,01/01/2010,27/09/2018\nA,Media,28/09/2018,31/12/9999",
  ])("change on their dates: %j", async (content) => {
    expect(
      sectorsOn(await groupsIn(content), "2009-12-31", "2018-09-27", "2018-09-28", "2030-01-01"),
    ).toEqual(["", "Tech", "Media", "Media"]);
  });

  test("hold from the start if the date is empty, or is that of joining an index", async () => {
    expect(
      sectorsOn(await groupsIn("ticker,date,sector\nA,,Tech\nA,2018-09-28,Media"), "1990-01-01"),
    ).toEqual(["Tech"]);
    expect(
      sectorsOn(await groupsIn("ticker,date added,sector\nA,2018-09-28,Media"), "1990-01-01")[0],
    ).toContain("Media");
  });

  test.each([
    ["ticker,date,sector\nA,soon,Tech", 'line 2: the date "soon" cannot be read'],
    [
      "ticker,from,to,sector\nA,2020-01-01,2019-01-01,Tech",
      "line 2: A is in its group from 2020-01-01",
    ],
  ])("are refused for a bad date", async (content, message) => {
    expect(await refusal(groupsIn(content))).toContain(message);
  });
});
