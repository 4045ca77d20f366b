import { z } from "zod";
import { envVariable, fraction, integer, label, oneOrMore } from "./fields.ts";

/**
 * The columns of a broker's file that `mandate.columns` can name. docs/statements.md describes
 * each.
 */
export const STATEMENT_COLUMNS = [
  "id",
  "order",
  "originalId",
  "account",
  "date",
  "settles",
  "exDate",
  "symbol",
  "isin",
  "name",
  "description",
  "assetClass",
  "side",
  "type",
  "status",
  "quantity",
  "cumulativeQuantity",
  "price",
  "fee",
  "net",
  "gross",
  "amount",
  "marketValue",
  "currency",
] as const;

const address = z
  .string()
  .regex(/^https?:\/\/[^\s@]+$/, "expected an http(s) address with no password in it")
  .refine(URL.canParse, "expected an address such as https://example.com");

export const mandateSchema = z.strictObject({
  time: z
    .string()
    .regex(/^([01]\d|2[0-3]):[0-5]\d$/, "expected a time such as 07:30")
    .default("07:00")
    .describe(
      "The time of day at which each month's decision is made, in the exchange's time zone.",
    ),
  approval: z
    .enum(["manual", "auto"])
    .default("manual")
    .describe(
      "manual waits for a person to approve the orders. auto approves those within autoMaxTurnover and autoMaxOrder that raise no concern.",
    ),
  signers: z
    .string()
    .min(1)
    .optional()
    .describe(
      "A file of the people who may sign, in OpenSSH's allowed_signers format. Once it is given, every action must be signed.",
    ),
  approvals: integer(1, 9)
    .optional()
    .describe(
      "How many different signers must approve orders, ledger entries and changes of settings. By default 1.",
    ),
  approvalsAbove: z
    .number()
    .min(0)
    .optional()
    .describe(
      "One signature is enough for a ledger entry worth no more than this, in the fund's currency. By default 0.",
    ),
  dashboardUrl: address
    .refine(
      (url) => /^(https:\/\/[^/:]*[a-z][^/:.]*|https?:\/\/localhost)(:\d+)?\/?$/i.test(url),
      "expected https:// and a host's name with no path, or http://localhost, as passkeys need",
    )
    .optional()
    .describe(
      "The address at which approvers open the dashboard. Notices link to it, and passkeys are bound to it.",
    ),
  timestampUrl: address
    .optional()
    .describe(
      "The address of an RFC 3161 time-stamping authority, which stamps each new seal of the audit trail.",
    ),
  autoMaxTurnover: z
    .number()
    .min(0)
    .default(1)
    .describe(
      "With approval: auto, orders still wait for a person if purchases plus sales exceed this share of wealth.",
    ),
  autoMaxOrder: fraction
    .default(0.5)
    .describe(
      "With approval: auto, orders still wait for a person if any one exceeds this share of wealth.",
    ),
  expiryHours: z
    .number()
    .positive()
    .max(720)
    .default(24)
    .describe("The hours after which orders that are neither approved nor rejected expire."),
  graceDays: integer(0, 10)
    .default(2)
    .describe(
      "For how many business days after a month's last a delayed rebalance may still take place.",
    ),
  retryMinutes: integer(1, 1440)
    .default(30)
    .describe("The minutes between attempts while the data are late or suspect."),
  paper: z
    .boolean()
    .default(false)
    .describe("Paper trading: approved orders are filled at the next close, with no broker."),
  holdings: z
    .string()
    .optional()
    .describe(
      "A file of opening positions, with an asset and a quantity in each row, in place of initialWealth.",
    ),
  opened: z.iso
    .date("expected a date such as 2010-12-31")
    .optional()
    .describe("The date of the opening positions or cash. By default that of the first valuation."),
  fractionalShares: z
    .boolean()
    .optional()
    .describe("Set this if the broker keeps and sells the fractional shares that splits leave."),
  columns: z
    .partialRecord(z.enum(STATEMENT_COLUMNS), oneOrMore(z.array(label)))
    .optional()
    .describe(
      "The column headers of a broker's file that is not recognised, such as { quantity: Stk }.",
    ),
  cashBuffer: fraction
    .default(0.005)
    .describe(
      "The share of wealth kept in cash, in case prices move before the orders are filled.",
    ),
  lotSize: integer(1, 1e9)
    .default(1)
    .describe("The lot size: shares are traded in multiples of this."),
  lotSizes: z
    .record(z.string(), integer(1, 1e9))
    .default({})
    .describe("Lot sizes for single assets, in place of lotSize, such as { VOD: 100 }."),
  maxFeeShare: fraction
    .default(0.01)
    .describe("A trade whose fee is more than this share of its value is skipped."),
  webhookEnv: envVariable
    .default("REBALANCER_WEBHOOK_URL")
    .describe("The environment variable that holds the webhook URL to which notices are sent."),
  webhookSecretEnv: envVariable
    .default("REBALANCER_WEBHOOK_SECRET")
    .describe(
      "The environment variable that holds the secret with which those webhooks are signed.",
    ),
});
