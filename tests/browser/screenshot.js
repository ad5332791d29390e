// Takes the manual's picture of a report.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { launch, report, root } from "./support.js";

const [program] = readFileSync(`${root}/corpus/slicing/two-call-sites.while`, "utf8").split("\n// expect:");
mkdirSync(`${root}/out`, { recursive: true });
writeFileSync(`${root}/out/add.while`, program);

const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
await page.goto(`${report("out/add.while")}#at=9&why=2`);
await page.locator("#source .criterion var").hover();
await page.screenshot({ path: process.argv[2] });
await browser.close();
