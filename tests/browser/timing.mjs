// For the benchmark: prints the least seconds, of five tries, that a page takes to open, and then to show a first working.

import { pathToFileURL } from "node:url";
import { startChromium } from "./chromium.mjs";

// Runs in the page. Two frames pass only once it has been laid out and painted, and can answer a click.
async function measure() {
  const frame = () => new Promise(requestAnimationFrame);
  await frame();
  await frame();
  const opened = performance.now();
  document.querySelector("#summary [data-f]").click();
  while (!document.getElementById("working").open) await frame();
  await frame();
  return [opened / 1000, (performance.now() - opened) / 1000];
}

const browser = await startChromium();
const tries = [];
while (tries.length < 5) {
  const page = await browser.newPage();
  await page.goto(pathToFileURL(process.argv[2]).href);
  tries.push(await page.evaluate(measure));
  await page.close();
}
await browser.close();
console.log(JSON.stringify([0, 1].map((part) => Math.min(...tries.map((times) => times[part])))));
