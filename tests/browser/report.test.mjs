// The report as a reader uses it. tests/main/report.rs writes the pages into the working folder, and runs this.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import axe from "axe-core";
import { startChromium } from "./chromium.mjs";

const PAGES = ["book", "hostile", "example", "short", "2403", "2501-amended", "diff", "filer", "bare"];
const DESK = { width: 1280, height: 800 };
const PHONE = { width: 360, height: 740 };
const browser = await startChromium();
after(() => browser.close());

// Runs `use` on a page, which must raise no error and ask for nothing but itself.
async function reading(name, viewport, use) {
  const page = await browser.newPage({ viewport });
  const url = pathToFileURL(`${name}.html`).href;
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  await page.goto(url);
  await settled(page);
  await use(page);
  await page.close();
  assert.deepEqual(faults, []);
}

async function settled(page) {
  await page.evaluate(async () => {
    for (let frames = 0; frames < 4; frames++) await new Promise(requestAnimationFrame);
  });
}

async function openEveryFold(page) {
  await page.evaluate(() => {
    const folds = document.querySelectorAll("#appendix details, #worksheets details:first-of-type");
    for (const fold of folds) fold.open = true;
  });
  await settled(page);
}

const focusedText = (page) => page.evaluate(() => document.activeElement.textContent);
const working = (page, name) => page.getByRole("dialog", { name }).waitFor();
const shownRows = (page, section) => page.locator(`${section} form + div tbody tr:visible`);

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

async function printedPages(page) {
  const text = execFileSync("pdftotext", ["-layout", "-", "-"], { input: await page.pdf(), encoding: "utf8" });
  return text.split("\f").map((sheet) => sheet.replace(/\s+/g, " "));
}

test("the keyboard alone reaches a figure, goes down its working and comes back", () =>
  reading("book", DESK, async (page) => {
    await page.getByRole("searchbox").focus();
    await page.keyboard.type("0011");
    while ((await focusedText(page)) !== "0011") await press(page, "Tab");
    const heading = () => page.evaluate(() => document.querySelector("#classes thead").lastChild.cells[document.activeElement.cellIndex]?.textContent);
    for (let steps = 0; steps < 12 && (await heading()) !== "Manual rate"; steps++) await press(page, "ArrowRight");
    assert.equal(await focusedText(page), "3.14");

    await press(page, "Enter");
    await working(page, "Manual rate, class 0011: 3.14 [illustrative]");
    assert.match(await page.getByRole("dialog").innerText(), /round\(3\.14 × 1\.0000, 2\)/);
    await press(page, "Tab");
    assert.equal(await focusedText(page), "Rate before loadings, class 0011");
    await press(page, "Enter");
    await working(page, "Rate before loadings, class 0011: 3.14");
    await press(page, "Backspace");
    await working(page, "Manual rate, class 0011");
    assert.equal(await focusedText(page), "Rate before loadings, class 0011");

    await press(page, ...Array(12).fill("Tab"));
    assert.ok(await page.evaluate(() => document.activeElement.closest("dialog") !== null));
    await press(page, "Escape");
    assert.ok(await page.getByRole("dialog").isHidden());
    assert.equal(await heading(), "Manual rate");
  }));

test("a table is one stop for Tab, and the arrow keys move within it", () =>
  reading("example", DESK, async (page) => {
    const triangle = page.getByRole("grid", { name: "Ex. 2a-1 Link ratios, Limited incurred indemnity: (2) Link ratio" });
    const figure = (row, column) => triangle.locator("tbody tr").nth(row).locator("td").nth(column).textContent();
    await triangle.locator('[tabindex="0"]').focus();
    await press(page, "ArrowDown", "ArrowDown", "ArrowRight");
    assert.equal(await focusedText(page), await figure(2, 1));
    await press(page, "End");
    assert.equal(await focusedText(page), await figure(2, 8));
    await press(page, "Tab");
    assert.equal(await triangle.locator(":focus").count(), 0);
  }));

test("the classes sort by mouse or key", () =>
  reading("book", DESK, async (page) => {
    await page.getByRole("button", { name: "Manual rate" }).click();
    await press(page, "Enter");
    const classes = await shownRows(page, "#classes").locator("th").allTextContents();
    assert.deepEqual([classes[0], classes.at(-1)], ["0068", "0062"]);
  }));

test("every figure can be followed to its inputs", async () => {
  for (const name of ["example", "2403", "diff"]) {
    await reading(name, DESK, async (page) => {
      const found = await page.evaluate(async () => {
        const seen = new Set([...document.querySelectorAll("[data-f], [data-opens]")].map(({ dataset }) => Number(dataset.f ?? dataset.opens)));
        const found = { inputs: 0, faults: [] };
        for (const id of seen) {
          const { address, kind, lines, operands } = await figure(id);
          if (kind === "input") found.inputs++;
          if (!lines.length || operands.some(({ count, ids }) => ids.length < Math.min(count, 10))) found.faults.push(address);
          for (const operand of operands.flatMap(({ ids }) => ids)) seen.add(operand);
        }
        return found;
      });
      assert.deepEqual(found.faults, []);
      assert.ok(found.inputs > 500);
    });
  }
});

test("a long sum gives its first terms and their count", () =>
  reading("example", DESK, async (page) => {
    await page.locator("#table-rated_total tr", { hasText: "Manual premium" }).locator("td").click();
    await working(page, "Manual premium");
    assert.match(await page.getByRole("dialog").innerText(), /first 10 of 120 values/);
    assert.equal(await page.locator("[data-operand]").count(), 10);
  }));

test("every printed figure that is not exact is listed, by verdict, with a link to it", () =>
  reading("2403", DESK, async (page) => {
    const rows = shownRows(page, "#tie-out");
    assert.equal(await rows.count(), 412 + 6 + 16);
    await page.getByRole("combobox", { name: "Verdict" }).selectOption("explained");
    assert.equal(await rows.count(), 6);
    await rows.filter({ hasText: "1,016,604" }).getByRole("link").press("Enter");
    await working(page, "961,517");
    await press(page, "Escape");
    assert.equal(await focusedText(page), "961,517");
    assert.ok(await page.evaluate(() => document.activeElement.matches("#table-claim_limits :target")));
  }));

test("a filtered list says so on every printed page, and a whole one does not", () =>
  reading("2501-amended", DESK, async (page) => {
    const whole = await shownRows(page, "#classes").count();
    const search = page.locator("#classes").getByRole("searchbox");
    await search.pressSequentially("goods");
    const count = await shownRows(page, "#classes").count();
    assert.ok(count > 100 && count < whole);
    const sheets = await printedPages(page);
    const warning = `This list is filtered. It has ${count} of ${whole} classes: those that match “goods”.`;
    assert.ok(sheets.filter((sheet) => sheet.includes(warning)).length > 1);
    await search.fill("");
    assert.ok(!(await printedPages(page)).join().includes("is filtered"));
  }));

test("every link has one target, and a citation leads to the table with its label", async () => {
  for (const name of PAGES) {
    await reading(name, DESK, async (page) => {
      const faults = await page.evaluate(() => {
        const ids = [...document.querySelectorAll("[id]")].map(({ id }) => id);
        const faults = ids.filter((id, at) => ids.indexOf(id) !== at);
        for (const link of document.querySelectorAll("a")) {
          const target = document.getElementById(decodeURIComponent(link.hash.slice(1)));
          const label = link.closest(".notes") && link.textContent.match(/^(Ex\.|Table) \S+/)?.[0];
          const isRight = !label || target?.firstChild.textContent.replace("Working columns of ", "").replace(",", " ").startsWith(`${label} `);
          if (!target || !isRight) faults.push(link.outerHTML);
        }
        for (const note of document.querySelectorAll(".notes p")) {
          const unlinked = [...note.childNodes].filter((node) => node.nodeName !== "A").map((node) => node.textContent).join("|");
          if (!unlinked.startsWith("Source") && /Ex\. \d|Table [AT]\d/.test(unlinked)) faults.push(note.textContent);
        }
        return faults;
      });
      assert.deepEqual(faults, [], name);
    });
  }
});

test("a citation opens a table of the appendix, and the browser goes back", () =>
  reading("example", DESK, async (page) => {
    const link = page.locator('#table-links a[href="#table-development"]').first();
    await link.click();
    assert.ok(await page.locator("#table-development table").first().isVisible());
    await page.goBack();
    await settled(page);
    assert.ok(await link.evaluate((link) => Math.abs(link.getBoundingClientRect().top - 400) < 400));
  }));

test("a long table keeps its head, and the contents are in reach", async () => {
  for (const viewport of [DESK, PHONE]) {
    await reading("2501-amended", viewport, async (page) => {
      await shownRows(page, "#classes").nth(200).scrollIntoViewIfNeeded();
      await settled(page);
      const isOnTop = (element) => {
        const { left, top, height } = element.getBoundingClientRect();
        return element.contains(document.elementFromPoint(left + 4, top + height / 2));
      };
      assert.ok(await page.locator("#classes thead th").first().evaluate(isOnTop));
      assert.ok(await page.locator("#bar a").evaluate(isOnTop));
      await page.locator("#bar a").click();
      assert.ok(await page.locator("#contents h2").evaluate(isOnTop));
    });
  }
});

// Runs in the page. Gives each number that can be read only in part.
function halfShownNumbers() {
  const cut = [];
  const range = document.createRange();
  for (const cell of document.querySelectorAll("main td.n:not(.cut), dialog td.n")) {
    if (!cell.firstChild || cell.closest("details:not([open])")) continue;
    range.selectNode(cell.firstChild);
    const { left, right } = range.getBoundingClientRect();
    const box = cell.closest(".scroll, dialog");
    const edges = [box.getBoundingClientRect().left + box.clientWidth];
    if (box.matches(".wide") && cell.cellIndex > 0) edges.push(cell.parentElement.cells[0].getBoundingClientRect().right);
    if (edges.some((edge) => left < edge - 2 && right > edge + 2)) cut.push(`${cell.closest("[id]").id}: ${cell.textContent}`);
  }
  return cut.slice(0, 10);
}

test("on a phone, nothing runs off the page and no number is half shown", async () => {
  for (const name of ["hostile", "example", "2403", "diff", "filer"]) {
    await reading(name, PHONE, async (page) => {
      await openEveryFold(page);
      await page.locator("td.n[data-f]").first().click();
      await page.getByRole("dialog").waitFor();
      for (const distance of [0, 70]) {
        await page.evaluate((distance) => document.querySelectorAll(".wide").forEach((box) => box.scrollBy(distance, 0)), distance);
        await settled(page);
        assert.deepEqual(await page.evaluate(halfShownNumbers), [], name);
      }
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.width, name);
    });
  }
});

test("axe-core finds no fault", async () => {
  for (const [name, viewport] of [["hostile", DESK], ["hostile", PHONE], ["filer", DESK], ["2403", DESK], ["diff", DESK], ["short", DESK]]) {
    await reading(name, viewport, async (page) => {
      await openEveryFold(page);
      // Its time grows with the cells, and the rows of a table are all alike.
      await page.evaluate(() => document.querySelectorAll("main tbody tr:nth-child(n + 4)").forEach((row) => row.remove()));
      await page.locator("td.n[data-f]").first().click();
      await page.getByRole("dialog").waitFor();
      await page.evaluate(axe.source);
      const { violations } = await page.evaluate(() => axe.run({ resultTypes: ["violations"] }));
      assert.deepEqual(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`), [], name);
    });
  }
});

test("what a user typed does not run", () =>
  reading("hostile", DESK, async (page) => {
    await shownRows(page, "#classes").locator("td", { hasText: "<img" }).click();
    await working(page, "</script><img src=x onerror=alert(1)>");
    assert.equal(await page.title(), "Filing small-book@2");
    assert.deepEqual(await page.evaluate(() => [document.images.length, document.scripts.length, document.querySelectorAll("#memo a").length]), [0, 2, 0]);
    assert.equal(await page.locator("#memo table").count(), 1);
  }));
