-- Funds in several currencies.

create view public.currency_returns as
select run_id, strategy, date, c.currency, c.weight, c.hedged as hedged_weight,
  c.stock as stock_return, c.exchange as currency_return, c.hedge as hedge_return
from store.recorded,
jsonb_to_recordset(body #> '{month,currencies}') c(currency text, weight float8, hedged float8, stock float8, exchange float8, hedge float8)
where kind = 'valuation';
call store.describe('currency_returns', 'A row for each strategy, month end and currency held, where some currency is foreign. A month''s three returns, over all its currencies, sum to gross_return in wealth.',
  'date', 'The end of the month held, as in wealth.',
  'currency', 'That in which the holdings are quoted. Pence count as GBP.',
  'weight', 'Their share of wealth at the month''s start.',
  'hedged_weight', 'The share of wealth that was sold forward in this currency. The exposure is weight less this.',
  'stock_return', 'What their prices added to the month''s return, in their own currency, as a fraction.',
  'currency_return', 'What the exchange rate added, on their closing value.',
  'hedge_return', 'What the forward sale added, with the difference in interest and the spread.');

comment on column public.wealth.wealth is 'Wealth after fees, in the fund''s currency.';
