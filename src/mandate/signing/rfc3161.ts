/** Time stamps of RFC 3161. What is stamped is a seal's 64 hexadecimal digits, as text. */
import { randomBytes, X509Certificate } from "node:crypto";
import { Integer } from "asn1js";
import {
  Certificate,
  MessageImprint,
  SignedData,
  TimeStampReq,
  TimeStampResp,
  TSTInfo,
} from "pkijs";
import { send } from "../../network/http.ts";

const TIME_STAMPING = "1.3.6.1.5.5.7.3.8";
const TST_INFO = "1.2.840.113549.1.9.16.1.4";
const MAX_REPLY_BYTES = 100_000;

const bytesOf = (seal: string): ArrayBuffer => new TextEncoder().encode(seal).buffer;

/** Gives the authority's whole reply, in base64, once it is checked. */
export async function requestStamp(
  url: string,
  seal: string,
  signal: AbortSignal,
): Promise<string> {
  const nonce = Integer.fromBigInt(randomBytes(8).readBigUInt64BE());
  const messageImprint = await MessageImprint.create("SHA-256", bytesOf(seal));
  const request = new TimeStampReq({ version: 1, messageImprint, nonce, certReq: true });
  const response = await send(url, {
    method: "POST",
    headers: { "content-type": "application/timestamp-query" },
    body: request.toSchema().toBER(),
    redirect: "manual",
    signal,
  }).catch((error) => {
    throw new Error(`it cannot be reached (${error.message})`);
  });
  let reply = Buffer.alloc(0);
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    reply = Buffer.concat([reply, chunk]);
    if (reply.length > MAX_REPLY_BYTES) throw new Error("its reply is too long for a time stamp");
  }
  if (response.headers.has("location") && !response.ok)
    throw new Error(`it redirects (status ${response.status}), so give its new address`);
  if (!response.ok) throw new Error(`it answered with status ${response.status}`);
  const token = reply.toString("base64");
  if (open(token).info.nonce?.toBigInt() !== nonce.toBigInt())
    throw new Error("the reply is to another request");
  await verifyStamp(token, seal);
  return token;
}

function open(token: string): { signed: SignedData; info: TSTInfo } {
  try {
    const { timeStampToken } = TimeStampResp.fromBER(Buffer.from(token, "base64"));
    const signed = new SignedData({ schema: timeStampToken?.content });
    const { eContent, eContentType } = signed.encapContentInfo;
    if (eContent && eContentType === TST_INFO)
      return { signed, info: TSTInfo.fromBER(eContent.getValue()) };
  } catch {}
  throw new Error("the reply holds no time stamp");
}

/** Throws, with the reason, unless it stamps `seal`, and under one of the `trusted` if any is given. */
export async function verifyStamp(
  token: string,
  seal: string,
  trusted: X509Certificate[] = [],
): Promise<{ time: Date; authority: string }> {
  const { signed, info } = open(token);
  const terms = { signer: 0, data: bytesOf(seal), extendedMode: true } as const;
  const result = await signed.verify(terms).catch(() => undefined);
  if (!result?.signatureVerified || !result.signerCertificate)
    throw new Error("it is not a valid time stamp of that seal");
  const signer = new X509Certificate(Buffer.from(result.signerCertificate.toSchema().toBER()));
  const authority = signer.subject.replaceAll("\n", ", ");
  const time = info.genTime;
  const isCurrent = new Date(signer.validFrom) <= time && time <= new Date(signer.validTo);
  if (!signer.keyUsage?.includes(TIME_STAMPING) || !isCurrent)
    throw new Error(`the certificate of ${authority} was not valid for time stamps then`);
  if (trusted.length > 0 && !trusted.some(({ raw }) => raw.equals(signer.raw))) {
    const trustedCerts = trusted.map(({ raw }) => Certificate.fromBER(new Uint8Array(raw)));
    const chain = { ...terms, trustedCerts, checkChain: true, checkDate: time };
    const path = (await signed.verify(chain).catch(() => undefined))?.certificatePath ?? [];
    if (!path.includes(result.signerCertificate))
      throw new Error(`it is by ${authority}, for whom your certificate does not vouch`);
  }
  return { time, authority };
}
