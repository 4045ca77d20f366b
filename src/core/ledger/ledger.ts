import { Balances, type Close, type Rate, rateKey } from "./balances.ts";
import { type Draft, type Entry, HOME, isFlow } from "./entries.ts";

export interface Closes {
  date: string;
  closes: Close[];
  rates?: Rate[];
  /** It was made only to value a flow or a trade, and ends no period of returns. */
  interim?: true;
}

interface Day {
  date: string;
  entries: Entry[];
  valuation?: { closes: Map<string, Close>; rates: Map<string, Rate>; interim: boolean };
}

/** On its ex-date an action comes before the day's trades, and what ends a holding after them. */
const PLACE_IN_DAY: Partial<Record<Draft["kind"], number>> = {
  split: -3,
  "stock-dividend": -3,
  "spin-off": -2,
  dividend: -1,
  delivery: -1,
  rename: 1,
  takeover: 1,
  "write-off": 1,
};

export function byEffect(a: Draft, b: Draft): number {
  const place = ({ kind, undated }: Draft): number => (undated ? 0 : (PLACE_IN_DAY[kind] ?? 0));
  return a.date === b.date ? place(a) - place(b) : a.date < b.date ? -1 : 1;
}

/** Entries, which are only ever added, and the closes at which the book was valued. */
export class Ledger {
  /** In the order in which they were recorded. The first is the opening. */
  readonly entries: Entry[] = [];
  /** Each entry's reversal, by the entry's id. */
  readonly reversals = new Map<string, Entry>();
  readonly valuations = new Map<string, NonNullable<Day["valuation"]>>();
  /** The undated entries that no decision has yet relied on. */
  readonly unpinned = new Set<Entry>();
  private inEffect?: Entry[];

  get nextId(): string {
    return `E${this.entries.length + 1}`;
  }

  add(draft: Draft): Entry {
    const entry = { ...draft, id: this.nextId };
    this.entries.push(entry);
    if (entry.reverses) this.reversals.set(entry.reverses, entry);
    if (entry.undated) this.unpinned.add(entry);
    this.inEffect = undefined;
    return entry;
  }

  find(id: string): Entry | undefined {
    return /^e[1-9]\d*$/i.test(id) ? this.entries[Number(id.slice(1)) - 1] : undefined;
  }

  value({ date, closes, rates = [], interim }: Closes): void {
    const day = this.valuations.get(date) ?? { closes: new Map(), rates: new Map(), interim: true };
    for (const close of closes) day.closes.set(close[0], close);
    for (const rate of rates) day.rates.set(rateKey(rate[0], rate[2]), rate);
    day.interim &&= Boolean(interim);
    this.valuations.set(date, day);
    this.pinTo(date, (entry) => entry.kind === "opening");
  }

  /**
   * A decision on `date` relies on every undated entry, so each took effect by the closes that the
   * decision saw. Only money may have come in since those.
   */
  pin(date: string, pricedOn: string): void {
    for (const entry of this.unpinned)
      if (isFlow(entry) && entry.date <= date) this.unpinned.delete(entry);
    this.pinTo(pricedOn, () => true);
  }

  private pinTo(date: string, chosen: (entry: Entry) => boolean): void {
    for (const entry of [...this.unpinned].filter(chosen)) {
      if (date < entry.date) entry.date = date;
      this.unpinned.delete(entry);
      this.inEffect = undefined;
    }
    for (const entry of this.unpinned)
      if (entry.reverses) entry.date = (this.find(entry.reverses) as Entry).date;
  }

  copy(): Ledger {
    const copy = new Ledger();
    for (const entry of this.entries) {
      const added = copy.add(entry);
      if (!this.unpinned.has(entry)) copy.unpinned.delete(added);
    }
    for (const [day, valuation] of this.valuations) copy.valuations.set(day, valuation);
    return copy;
  }

  /** The ledger as a decision sees it, to be read only: see `pin`. */
  seenBy(date: string, pricedOn: string): Ledger {
    if (this.unpinned.size === 0) return this;
    const copy = this.copy();
    copy.pin(date, pricedOn);
    return copy;
  }

  /** The same ledger, to be read only. If its opening day is not yet known, it was `date` or before. */
  openedBy(date: string): Ledger {
    if (this.opened) return this;
    const copy = this.copy();
    copy.pinTo(date, ({ kind }) => kind === "opening");
    return copy;
  }

  /** The day of the opening book, once it is known. */
  get opened(): string | undefined {
    return this.unpinned.has(this.entries[0]) ? undefined : this.entries[0].date;
  }

  get valuedOn(): string | undefined {
    return [...this.valuations.keys()].sort().at(-1);
  }

  /** The currencies, besides the fund's own, that the book has ever had. */
  get foreign(): string[] {
    const posted = this.live.flatMap(({ postings }) => postings.map(({ currency }) => currency));
    const quoted = [...this.valuations.values()].flatMap(({ closes }) =>
      [...closes.values()].map(([, , , quote]) => quote?.currency),
    );
    return [...new Set([...posted, ...quoted])].flatMap((currency) => currency || []).sort();
  }

  /** A currency's last rate by `date`, or else its first. NaN if it has never had one. */
  rateOn(currency: string, date: string): number {
    if (currency === HOME) return 1;
    const days = [...this.valuations.keys()]
      .filter((day) => this.valuations.get(day)?.rates.has(currency))
      .sort();
    const day = days.findLast((each) => each <= date) ?? days[0];
    return this.valuations.get(day)?.rates.get(currency)?.[1] ?? Number.NaN;
  }

  /** In the order in which they took effect. An entry and its reversal are as if never made. */
  get live(): Entry[] {
    this.inEffect ??= this.entries
      .filter(({ id, kind }) => kind !== "reversal" && !this.reversals.has(id))
      .sort(byEffect);
    return this.inEffect;
  }

  /** Every day with an entry or a valuation, and these `others`, in order. */
  days(others: string[] = []): Day[] {
    const days = new Map<string, Day>();
    const day = (date: string): Day => {
      if (!days.has(date))
        days.set(date, { date, entries: [], valuation: this.valuations.get(date) });
      return days.get(date) as Day;
    };
    for (const entry of this.live) day(entry.date).entries.push(entry);
    for (const date of [...this.valuations.keys(), ...others]) day(date);
    return [...days.values()].sort((a, b) => (a.date < b.date ? -1 : 1));
  }

  /** The book at the end of each of those days. It is one object, which changes as they pass. */
  *history(others?: string[]): Generator<[Day, Balances]> {
    const balances = new Balances();
    for (const day of this.days(others)) {
      for (const entry of day.entries) balances.post(entry);
      balances.mark(day.date, day.valuation?.closes.values(), day.valuation?.rates.values());
      yield [day, balances];
    }
  }

  /** The book at the end of `date`; by default, with all that is on record. */
  on(date?: string): Balances {
    let last = new Balances();
    for (const [day, balances] of this.history(date ? [date] : [])) {
      last = balances;
      if (day.date === date) break;
    }
    return last;
  }
}
