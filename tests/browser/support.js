// Starting Chromium, and writing reports with the binary that INTERFLOW_BINARY names.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const scratch = mkdtempSync(join(tmpdir(), "interflow-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

const binary = resolve(root, process.env.INTERFLOW_BINARY ?? "target/release/interflow");
export const interflow = (...args) =>
  execFileSync(binary, args, { cwd: root, encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28 });

let reports = 0;
/** Writes a report, and gives its URL. */
export function report(...args) {
  const path = join(scratch, `${reports++}.html`);
  interflow("report", ...args, "-o", path);
  return pathToFileURL(path).href;
}

export function launch() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? paths.find((path) => existsSync(path));
  if (!executablePath) throw new Error("there is no Chromium on the PATH; CHROMIUM may name one");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}
