/** OpenSSH's formats, against OpenSSH itself. */
import { spawnSync } from "node:child_process";
import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readSigners } from "../../src/mandate/signing/allowed-signers.ts";
import { challengeFor, verifySignature } from "../../src/mandate/signing/sshsig.ts";
import { scratchFolder } from "../support/markets.ts";
import { lacks, sshKey, sshSign } from "../support/signing.ts";

const KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAcHBwcHBwcHBwcHBwcHBwcHBwcHBwcHBwcHBwcHBwcH";

function file(content) {
  const path = join(scratchFolder(), "allowed_signers");
  writeFileSync(path, content);
  return path;
}

test.each([
  ["comments and Windows's line ends", `\ufeff# people\r\n\r\n desk\t${KEY} a laptop\r\n`, {}],
  ["UTF-16, as PowerShell writes it", Buffer.from(`\ufeffdesk ${KEY}\r\n`, "utf16le"), {}],
  ["a name in quotes", `"head of risk" ${KEY}`, { person: "head of risk" }],
  [
    "options",
    `desk namespaces="git,esg-*",valid-before="20300102Z" ${KEY}`,
    { validBefore: "2030-01-02T00:00:00.000Z" },
  ],
])("a list of signers may have %s", (_, content, more) => {
  expect(readSigners(file(content))).toEqual([{ person: "desk", key: KEY, ...more }]);
});

test.each([
  [`${KEY} desk@laptop`, /line 1: this is not a name and a public key/],
  [`desk ${KEY}\nrisk ${KEY}`, /line 2: risk has the same key as desk/],
  [`desk,risk ${KEY}`, /"desk,risk" is not one person's/],
  [`*@fund.example ${KEY}`, /is not one person's/],
  [`system ${KEY}`, /is not one person's/],
  [`desk cert-authority ${KEY}`, /"cert-authority" is not among the options/],
  [`desk namespaces="git" ${KEY}`, /only for "git"/],
  [`desk namespaces="*,!esg-rebalancer" ${KEY}`, /only for/],
  [`desk valid-after="2030-01-02" ${KEY}`, /is not a time/],
  [`desk ${KEY.slice(0, -8)}`, /truncated/],
  [`desk ${KEY}risk ${KEY}`, /two keys/],
  ["# no one", /lists no one/],
  ["-----BEGIN OPENSSH PRIVATE KEY-----\nsecret", /^(?!.*secret).*holds a private key/s],
])("a list with %j is refused", (content, message) => {
  expect(() => readSigners(file(content))).toThrow(message);
});

describe.skipIf(lacks("ssh-keygen"))("with ssh-keygen", () => {
  test.each(["ed25519", "ecdsa -b 256", "ecdsa -b 384", "ecdsa -b 521", "rsa -b 2048"])(
    "a signature by %s is good for its own message and namespace only",
    (type) => {
      const key = sshKey("desk", "-t", ...type.split(" "));
      const signature = sshSign(key, "buy");
      expect(verifySignature(signature, "buy").key).toBe(readSigners(file(key.line))[0].key);
      expect(() => verifySignature(signature, "sell")).toThrow("a different message");
      expect(() => verifySignature(sshSign(key, "buy", "git"), "buy")).toThrow("another purpose");
    },
  );

  test("a weak key is refused", () => {
    const { line } = sshKey("desk", "-t", "rsa", "-b", "1024");
    expect(() => readSigners(file(line))).toThrow("under 2048 bits");
  });

  test("it and we both accept what a hardware key would sign", () => {
    const field = (value) => {
      const bytes = Buffer.from(value);
      return Buffer.concat([Buffer.from([0, 0, 0, bytes.length]), bytes]);
    };
    const fields = (...values) => Buffer.concat(values.map(field));
    const sha256 = (value) => createHash("sha256").update(value).digest();
    const type = "sk-ssh-ed25519@openssh.com";
    const { publicKey, privateKey } = generateKeyPairSync("ed25519");
    const blob = fields(
      type,
      Buffer.from(publicKey.export({ format: "jwk" }).x, "base64url"),
      "ssh:",
    );
    const touched = Buffer.from([1, 0, 0, 0, 9]);
    const signed = Buffer.concat([sha256("ssh:"), touched, sha256(challengeFor("buy"))]);
    const inner = Buffer.concat([fields(type, sign(null, signed, privateKey)), touched]);
    const body = Buffer.concat([
      Buffer.from("SSHSIG\0\0\0\x01"),
      fields(blob, "esg-rebalancer", "", "sha512", inner),
    ]);
    const path = file(
      `-----BEGIN SSH SIGNATURE-----\n${body.toString("base64")}\n-----END SSH SIGNATURE-----\n`,
    );
    const list = file(`desk ${type} ${blob.toString("base64")}\n`);
    const check = ["-Y", "verify", "-f", list, "-I", "desk", "-n", "esg-rebalancer", "-s", path];
    expect(spawnSync("ssh-keygen", check, { input: "buy" }).status).toBe(0);
    expect(verifySignature(readFileSync(path, "utf8"), "buy").key).toBe(readSigners(list)[0].key);
  });
});
