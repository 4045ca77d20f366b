/** Two defences against a server outliving its supervisor. Windows itself ends such children. */
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { WINDOWS } from "./system.ts";

const PID_FILE = "server.pid";

/** Kills a child if this process dies: a shell waits on our pipe, which even `kill -9` closes. */
export function killOnExit(child: ChildProcess): void {
  if (WINDOWS || !child.pid) return;
  const watcher = spawn("/bin/sh", ["-c", `read _; kill -QUIT ${child.pid}`], {
    stdio: ["pipe", "ignore", "ignore"],
  });
  watcher.on("error", () => {});
  child.once("exit", () => {
    watcher.kill("SIGKILL");
    rmSync(PID_FILE, { force: true });
  });
  try {
    writeFileSync(PID_FILE, `${child.pid}\n${processStartTime(child.pid)}`);
  } catch {
    // If the disk is full, the watcher is the only defence.
  }
}

/** Kills the server of an earlier supervisor, in case its watcher was killed too. */
export async function killOrphan(): Promise<void> {
  if (!existsSync(PID_FILE)) return;
  const [pid, startTime] = readFileSync(PID_FILE, "utf8").split("\n");
  for (let waited = 0; startTime && processStartTime(Number(pid)) === startTime; waited += 20) {
    try {
      process.kill(Number(pid), waited < 10_000 ? "SIGQUIT" : "SIGKILL");
    } catch {
      return;
    }
    await sleep(20);
  }
}

/** When a process started, to tell it from a later one with the same id; "" if it is dead. */
function processStartTime(pid: number): string {
  if (process.platform !== "linux") {
    // ps gives local time, and a laptop's zone changes.
    const env = { ...process.env, TZ: "UTC" };
    const ps = spawnSync("ps", ["-o", "lstart=", "-p", String(pid)], { encoding: "utf8", env });
    return ps.stdout?.trim() ?? "";
  }
  try {
    const status = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = status.slice(status.lastIndexOf(")") + 2).split(" ");
    const state = fields[0];
    const threads = fields[17];
    const startTicks = fields[19];
    // A process shows as a zombie while its other threads still hold its ports.
    if (state === "Z" && Number(threads) <= 1) return "";
    return `${readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim()} ${startTicks}`;
  } catch {
    return "";
  }
}
