import { runDaemon } from "../../server/daemon.ts";
import { passkeyRoutes } from "../../server/dashboard/passkeys.ts";
import { dashboard } from "../../server/dashboard/routes.ts";
import { listen, parseListenAddress } from "../../server/http.ts";
import { withPlatform } from "../../services/platform.ts";
import { interruption } from "../interrupt.ts";
import { logger } from "../log.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(flags: OutputFlags & { host: string; port: string }): Promise<void> {
  const address = parseListenAddress(flags.host, flags.port, process.env.REBALANCER_TOKEN);
  const signal = interruption();
  const log = logger();
  await withPlatform(async (platform) => {
    const { namespace, uiUrl = process.env.REBALANCER_TEMPORAL_UI } = platform.temporal;
    const temporalUi =
      uiUrl && `${uiUrl.replace(/\/$/, "")}/namespaces/${encodeURIComponent(namespace)}`;
    const pages = passkeyRoutes(platform.db).route("/", dashboard(platform.db, { temporalUi }));
    const { url, close } = await listen(platform, pages, address);
    log.info({ url, temporalUi }, "serving");
    if (flags.json) print(flags, { url, temporalUi }, "");
    await runDaemon(platform, signal, log).finally(close);
  });
}
