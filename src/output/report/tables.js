
// The tables of the page: moving among their figures, following links, filtering, sorting and printing.

// What the arrow keys move between. A table is one stop for the Tab key, since it can have thousands of these.
const STOPS = "tbody :is([data-f], a)";

function makeTabStop(stop) {
  for (const other of stop.closest("table").querySelectorAll('tbody [tabindex="0"]')) other.tabIndex = -1;
  stop.tabIndex = 0;
  if (stop.dataset.f) stop.setAttribute("aria-haspopup", "dialog");
}

function moveTo(stop) {
  makeTabStop(stop);
  stop.focus();
}

function visibleStops(table) {
  return [...table.querySelectorAll(STOPS)].filter((stop) => !stop.closest("tr").hidden);
}

function stopAfterKey(from, key) {
  const column = (stop) => stop.closest("td, th").cellIndex;
  let stops = visibleStops(from.closest("table"));
  if (key === "ArrowUp" || key === "ArrowDown") stops = stops.filter((stop) => column(stop) === column(from));
  if (key === "Home" || key === "End") stops = stops.filter((stop) => stop.closest("tr") === from.closest("tr"));
  const at = stops.indexOf(from);
  const places = { ArrowLeft: at - 1, ArrowUp: at - 1, ArrowRight: at + 1, ArrowDown: at + 1, Home: 0, End: stops.length - 1 };
  return key in places ? (stops[places[key]] ?? from) : null;
}

const main = document.querySelector("main");

main.addEventListener("keydown", (event) => {
  const stop = event.target;
  if (!stop.matches(STOPS) || stop.closest("#memo") || event.altKey || event.ctrlKey || event.metaKey) return;
  const next = stopAfterKey(stop, event.key);
  if (next) {
    event.preventDefault();
    moveTo(next);
  } else if (stop.dataset.f && (event.key === "Enter" || event.key === " ")) {
    event.preventDefault();
    openWorking(stop.dataset.f, stop);
  }
});

// Opens whatever hides the target of a link.
function reveal(hash) {
  const target = document.getElementById(decodeURIComponent(hash.slice(1)));
  target?.closest("details")?.setAttribute("open", "");
  if (target?.closest("tr")?.hidden) clearFilter(target.closest(".scroll").previousElementSibling);
  return target;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#"]');
  const cell = event.target.closest("[data-f]");
  if (link) {
    const target = reveal(link.hash);
    const isOwnTarget = target.contains(link);
    if (isOwnTarget) event.preventDefault();
    if (target.dataset.f) makeTabStop(target);
    if (link.dataset.opens) openWorking(link.dataset.opens, isOwnTarget ? link : target);
  } else if (cell) {
    moveTo(cell);
    openWorking(cell.dataset.f, cell);
  }
});

function clearFilter(form) {
  form.reset();
  form.dispatchEvent(new Event("input"));
}

function addFilter(form, table) {
  const rows = [...table.tBodies[0].rows];
  const search = form.querySelector("input");
  const choice = form.querySelector("select");
  // It is in the head so that it is on every printed page.
  const warning = table.tHead.insertRow(0);
  Object.assign(warning.insertCell(), { colSpan: rows[0].cells.length, className: "filtered" });
  warning.hidden = true;

  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", () => {
    const typed = search.value.trim();
    const chosen = choice?.value;
    for (const row of rows) {
      const texts = [...row.cells].map((cell) => cell.textContent.toLowerCase());
      row.hidden = !texts.some((text) => text.includes(typed.toLowerCase())) || Boolean(chosen && texts.at(-1) !== chosen);
    }
    const tests = [chosen && `whose ${choice.name} is “${chosen}”`, typed && `that match “${typed}”`].filter(Boolean);
    const count = `${rows.filter((row) => !row.hidden).length} of ${rows.length} ${form.dataset.noun}`;
    warning.hidden = tests.length === 0;
    warning.cells[0].textContent = `This list is filtered. It has ${count}: those ${tests.join(", and ")}.`;
    form.querySelector("[role=status]").textContent = warning.hidden ? "" : count;
    if (table.closest(".wide")) blurCutColumns(table.parentElement);
    const [first] = visibleStops(table);
    if (first) makeTabStop(first);
  });
}

function sortBy(table, heading) {
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const text = (row) => row.cells[heading.cellIndex]?.textContent ?? "";
  const number = (row) => parseFloat(text(row).replaceAll(",", ""));
  // Cells with no number, such as an "A" rate, go last either way.
  const byNumber = (a, b) => isNaN(number(a)) - isNaN(number(b)) || direction * (number(a) - number(b)) || 0;
  const byText = (a, b) => direction * text(a).localeCompare(text(b));
  const body = table.tBodies[0];
  body.append(...[...body.rows].sort(heading.classList.contains("n") ? byNumber : byText));
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
}

function addSorting(table) {
  for (const heading of table.tHead.querySelectorAll("th")) {
    const text = heading.textContent;
    heading.replaceChildren();
    add(heading, "button", text).title = "Sort by this column";
    heading.addEventListener("click", () => sortBy(table, heading));
  }
}

function linkWorksheets() {
  for (const code of document.querySelectorAll("#classes tbody th")) {
    const text = code.textContent;
    if (!document.getElementById(`class-${text}`)) continue;
    code.replaceChildren();
    add(code, "a", text).href = `#class-${text}`;
  }
}

// Names each table by the heading before it, for a screen reader, and gives it its one stop for the Tab key.
function prepareTables() {
  let name = "";
  let fold = "";
  for (const element of main.querySelectorAll("h2, h3, h4, summary, table")) {
    if (element.tagName !== "TABLE") {
      if (element.tagName === "SUMMARY") fold = element.textContent;
      name = element.tagName === "H4" && element.closest("details") ? `${fold}, ${element.textContent}` : element.textContent;
      continue;
    }
    element.setAttribute("aria-label", name);
    const first = element.closest("#memo") ? null : element.querySelector(STOPS);
    if (!first) continue;
    element.setAttribute("role", "grid");
    element.setAttribute("aria-readonly", "true");
    element.setAttribute("aria-describedby", "keys");
    for (const link of element.querySelectorAll("a")) link.tabIndex = -1;
    makeTabStop(first);
  }
}

// Blurs each column of numbers that is partly under the names of the rows, or partly past the edge of its box.
function blurCutColumns(box) {
  const frame = box.getBoundingClientRect();
  const right = frame.left + box.clientWidth;
  for (const table of box.querySelectorAll("table")) {
    const rows = [...table.tBodies[0].rows];
    const cells = [...(rows.find((row) => !row.hidden)?.cells ?? [])];
    if (!cells.length) continue;
    const left = cells[0].getBoundingClientRect().right;
    const areCut = cells.map((cell, column) => {
      const edges = cell.getBoundingClientRect();
      const end = edges.right - parseFloat(getComputedStyle(cell).paddingRight);
      const canFit = end - edges.left <= right - left;
      return column > 0 && canFit && ((edges.left < left - 1 && end > left) || (edges.left < right && end > right + 1));
    });
    if (table.dataset.cut === areCut.join()) continue;
    table.dataset.cut = areCut.join();
    for (const row of rows) {
      for (const cell of row.cells) cell.classList.toggle("cut", Boolean(areCut[cell.cellIndex]));
    }
  }
}

// A table that is wider than the page scrolls in a box, and its head stays at the top of that. Any other has no
// box, so that its head can stay at the top of the window.
const widths = new ResizeObserver((changes) => {
  const boxes = changes.map(({ target }) => target).filter((box) => box.clientWidth > 0);
  const areWide = boxes.map((box) => box.scrollWidth > box.clientWidth + 1);
  requestAnimationFrame(() => {
    for (const [at, box] of boxes.entries()) {
      box.classList.toggle("fits", !areWide[at]);
      box.classList.toggle("wide", areWide[at]);
      // With no figure to take the focus, the keyboard could not scroll it.
      if (areWide[at] && !box.querySelector(STOPS)) box.tabIndex = 0;
      else box.removeAttribute("tabindex");
    }
    for (const box of boxes.filter((_, at) => areWide[at])) blurCutColumns(box);
  });
});

function watchWidths(within) {
  for (const box of within.querySelectorAll(".scroll")) {
    if (!box.closest("details:not([open])")) widths.observe(box);
  }
}

for (const form of main.querySelectorAll("form.filter")) {
  const table = form.nextElementSibling.querySelector("table");
  addSorting(table);
  addFilter(form, table);
}
linkWorksheets();
prepareTables();
watchWidths(main);
main.addEventListener("toggle", (event) => watchWidths(event.target), true);
main.addEventListener("scroll", (event) => event.target.matches(".wide") && blurCutColumns(event.target), true);

// Every exhibit is printed, and the appendix. A worksheet is printed if it was opened.
window.addEventListener("beforeprint", () => {
  for (const exhibit of document.querySelectorAll("#exhibits details, #appendix details")) exhibit.open = true;
});

reveal(location.hash)?.scrollIntoView();
