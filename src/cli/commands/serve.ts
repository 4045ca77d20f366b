import { dashboard } from "../../report/dashboard.ts";
import { addressOf, listen } from "../../runtime/http.ts";
import { withPlatform } from "../../runtime/platform.ts";
import { stand } from "../../runtime/standing.ts";
import { interruption } from "../interrupt.ts";
import { logger } from "../log.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(flags: OutputFlags & { host: string; port: string }): Promise<void> {
  const address = addressOf(flags.host, flags.port, process.env.REBALANCER_TOKEN);
  const [signal, log] = [interruption(), logger()];
  await withPlatform(async (platform) => {
    const { namespace, uiUrl = process.env.REBALANCER_TEMPORAL_UI } = platform.temporal;
    const temporalUi = uiUrl && `${uiUrl.replace(/\/$/, "")}/namespaces/${encodeURIComponent(namespace)}`;
    const { url, close } = await listen(platform, dashboard(platform.db, { temporalUi }), address);
    log.info({ url, temporalUi }, "serving");
    if (flags.json) print(flags, { url, temporalUi }, "");
    await stand(platform, signal, log).finally(close);
  });
}
