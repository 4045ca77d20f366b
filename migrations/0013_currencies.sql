-- Funds in several currencies.

create view public.currency_returns as
select run_id, strategy, date, c.currency, c.weight, c.hedged as hedged_weight,
  c.stock as stock_return, c.exchange as currency_return, c.hedge as hedge_return
from store.recorded,
jsonb_to_recordset(body #> '{month,currencies}') c(currency text, weight float8, hedged float8, stock float8, exchange float8, hedge float8)
where kind = 'valuation';
call store.describe('currency_returns', 'A row for each strategy, month end and currency held, where some currency is foreign. A month''s three returns, over all its currencies, sum to gross_return in `wealth`.',
  'date', 'The end of the month held, as in `wealth`.',
  'currency', 'The currency in which the holdings are quoted. Pence count as GBP.',
  'weight', 'Their weight at the month''s start.',
  'hedged_weight', 'The share of wealth that was sold forward in this currency. The unhedged exposure is weight less this.',
  'stock_return', 'The contribution of local-currency returns to the month''s return, as a fraction.',
  'currency_return', 'The contribution of the exchange rate, on the holdings'' closing value.',
  'hedge_return', 'The contribution of the forward hedge, including the interest rate differential and the spread.');
