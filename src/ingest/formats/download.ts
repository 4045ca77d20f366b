import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { type SourceOptions, urlError } from "../../config/data.ts";
import { InputError, Outage, SetupError } from "../../core/errors.ts";
import { failureReason, retryAfter, send } from "../../network/http.ts";
import { checkSize, MAX_SIZE } from "../max-sizes.ts";
import { type Bytes, fileStem } from "./table.ts";

const PAUSES_MS = [500, 2000];
const MAX_PAUSE_MS = 60_000;
const MAX_REDIRECTS = 5;
export const TIMEOUT_SECONDS = 120;

/** An address as messages and reports show it: without its query string. */
export function publicAddress(address: string): string {
  return address.replace(/[?#].*/s, "");
}

export function secretIn(variable: string): string {
  const secret = process.env[variable]?.trim();
  if (!secret)
    throw new InputError(
      `The environment variable ${variable} is not set. Set it where the data are read.`,
    );
  return secret;
}

/** Fetches into memory, retrying after a lost connection, a timeout or a transient HTTP error. */
export async function download(address: string, options: SourceOptions): Promise<Bytes> {
  const label = publicAddress(address);
  for (let attempt = 0; ; attempt++) {
    try {
      const chunks = await receive(label, await request(address, options));
      const size = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
      const name = fileStem(label.slice(label.lastIndexOf("/") + 1));
      return { label, name, size, chunks: () => Readable.from(chunks) };
    } catch (error) {
      if (error instanceof InputError || error instanceof SetupError) throw error;
      const asked = error instanceof Outage ? error.retryAfterMs : 0;
      if (asked > MAX_PAUSE_MS)
        throw new InputError(
          `${label} answered ${failureReason(error)}, and asks for a wait of ${Math.ceil(asked / 1000)} seconds. Try again then.`,
        );
      if (attempt === PAUSES_MS.length)
        throw new InputError(
          `${label} could not be fetched in ${attempt + 1} attempts (${failureReason(error)}). Check the address and the network, or raise timeoutSeconds.`,
        );
      await sleep(Math.max(PAUSES_MS[attempt], asked));
    }
  }
}

/** Follows redirects itself, so that none leaves https and the token goes to no other site. */
async function request(address: string, options: SourceOptions): Promise<Response> {
  const label = publicAddress(address);
  const signal = AbortSignal.timeout(Math.ceil(1000 * (options.timeoutSeconds ?? TIMEOUT_SECONDS)));
  const token = options.tokenEnv && secretIn(options.tokenEnv);
  let url = new URL(address);
  const { origin } = url;
  if (token && options.tokenParameter) url.searchParams.set(options.tokenParameter, token);
  for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
    const error = urlError(url.href);
    if (error) throw new InputError(`${label} leads to an address that is not allowed. ${error}`);
    const bearer = token && !options.tokenParameter && url.origin === origin;
    const response = await send(url, {
      signal,
      redirect: "manual",
      headers: bearer ? { authorization: `Bearer ${token}` } : {},
    });
    if (response.status === 200) return response;
    await response.body?.cancel();
    const { status, headers } = response;
    if (status >= 500 || status === 408 || status === 429)
      throw new Outage(`HTTP ${status}`, { retryAfterMs: retryAfter(response) });
    const next = headers.get("location");
    const refused = status === 401 || status === 403;
    const remedy = refused ? "Check the token that tokenEnv names." : "Check the address.";
    if (!next) throw new InputError(`${label} answered HTTP ${status}. ${remedy}`);
    url = new URL(next, url);
  }
  throw new InputError(
    `${label} redirects more than ${MAX_REDIRECTS} times. Give the file's own address.`,
  );
}

async function receive(label: string, response: Response): Promise<Buffer[]> {
  const chunks: Buffer[] = [];
  const declared = Number(response.headers.get("content-length"));
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    checkSize(label, Math.max(size, declared), MAX_SIZE.heldBytes);
    chunks.push(Buffer.from(chunk));
  }
  return chunks;
}
