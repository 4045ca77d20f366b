import { unwrap } from "../../../db/connect.ts";
import { readCertificates } from "../../audit/checks/stamps.ts";
import { Discrepancy } from "../../audit/record.ts";
import { withSource } from "../../audit/source.ts";
import { type Scope, type Verification, verify } from "../../audit/verify.ts";
import { InputError } from "../../core/errors.ts";
import { readSigners } from "../../mandate/signing/allowed-signers.ts";
import { type OutputFlags, print } from "../output.ts";
import { ProgressDisplay } from "../progress.ts";

type Flags = OutputFlags & Omit<Scope, "signers"> & { signers?: string; timestampCert?: string };

export async function run(wanted: string, flags: Flags): Promise<void> {
  if (flags.expect !== undefined && !/^[\da-f]{64}$/i.test(flags.expect)) {
    throw new InputError(
      `--expect ${flags.expect} is not a seal. Give all its 64 hexadecimal digits.`,
    );
  }
  const scope = {
    ...flags,
    signers: flags.signers === undefined ? undefined : readSigners(flags.signers),
    certificates:
      flags.timestampCert === undefined ? undefined : readCertificates(flags.timestampCert),
  };
  const display = new ProgressDisplay();
  const verification = await withSource(wanted, (source) => verify(source, scope, display.update))
    .catch((error): Verification => {
      if (error instanceof Discrepancy)
        return { ok: false, checked: [], notChecked: [], remarks: [], discrepancy: error.message };
      if (error instanceof InputError) throw error;
      const cause = (unwrap(error) as Error).message.replace(/\.?$/, ".");
      throw new Error(
        `Could not check ${wanted}: ${cause} This says nothing about the record, either way. Run verify again once that is fixed.`,
        { cause: error },
      );
    })
    .finally(display.clear);
  const { ok, run, seal, checked, notChecked, remarks, discrepancy } = verification;
  const lines = [
    ...(run ? [formatHeading(run), ""] : []),
    ...checked.map((line) => `ok           ${line}`),
    ...remarks.map((line) => `remark       ${line}`),
    ...(ok ? notChecked.map((line) => `not checked  ${line}`) : [`FAILED       ${discrepancy}`]),
  ];
  print(
    flags,
    verification,
    [...lines, "", ok ? `Verified. Seal ${seal}` : "Not verified."].join("\n"),
  );
  if (!ok) process.exitCode = 1;
}

function formatHeading({
  runId,
  name,
  kind,
  startedAt,
  startedBy,
}: NonNullable<Verification["run"]>): string {
  return `The ${kind} ${name ? `${name} (${runId})` : runId}, started by ${startedBy} at ${startedAt.toISOString()}.`;
}
