"use strict";
// Text reaches the page only through textContent, so that nothing a user typed can run.
const { phrases, figures } = JSON.parse(document.getElementById("figures").textContent);
const panel = document.getElementById("working");
let trail = [];

function add(parent, tag, text, className) {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text ?? "";
  if (className) element.className = className;
  return element;
}

function figure(index) {
  const [heading, row, value, lines, operands, unlisted] = figures[index];
  const [filing, table, column, label, mark] = phrases[heading].split("|");
  const address = [table, phrases[row], column].filter(Boolean).join("/");
  return { filing, address, label, lines, operands, unlisted, value: (value || "none") + (mark ? ` [${mark}]` : "") };
}

function showWorking() {
  panel.replaceChildren();
  panel.hidden = trail.length === 0;
  if (panel.hidden) return;
  const shown = figure(trail.at(-1));
  add(panel, "button", "Close").onclick = () => { trail = []; showWorking(); };
  if (trail.length > 1) add(panel, "button", "Back").onclick = () => { trail.pop(); showWorking(); };
  add(panel, "h3", `${shown.address} = ${shown.value}`);
  add(panel, "p", `${shown.label}, in ${shown.filing}`, "help");
  for (const line of shown.lines) add(panel, "p", phrases[line], "line");
  const table = add(panel, "table");
  for (const index of shown.operands) {
    const row = add(table, "tr");
    row.dataset.f = index;
    add(row, "td", figure(index).address);
    add(row, "td", figure(index).value, "n");
  }
  if (shown.unlisted) add(panel, "p", `${shown.unlisted} more operands: rateledger explain ${shown.filing} ${shown.address}`, "help");
}

document.addEventListener("click", (event) => {
  const clicked = event.target.closest("[data-f]");
  if (!clicked) return;
  trail = [...(panel.contains(clicked) ? trail : []), Number(clicked.dataset.f)];
  showWorking();
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") { trail = []; showWorking(); }
});

const classes = document.querySelector("#classes table");
if (classes) {
  const rows = [...classes.tBodies[0].rows];
  const headings = [...classes.tHead.lastElementChild.cells];
  document.getElementById("search").addEventListener("input", (event) => {
    const wanted = event.target.value.trim().toLowerCase();
    for (const row of rows) row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
  });
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const text = (row) => row.cells[column].textContent;
    const number = (row) => parseFloat(text(row).replaceAll(",", ""));
    // Cells with no number, such as an "A" rate, go last either way.
    const byNumber = (a, b) => isNaN(number(a)) - isNaN(number(b)) || direction * (number(a) - number(b)) || 0;
    const byText = (a, b) => direction * text(a).localeCompare(text(b));
    classes.tBodies[0].append(...[...rows].sort(heading.classList.contains("n") ? byNumber : byText));
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  }));
  for (const { cells: [code] } of rows) {
    const worksheet = document.getElementById(`class-${code.textContent}`);
    if (!worksheet) continue;
    const text = code.textContent;
    code.replaceChildren();
    Object.assign(add(code, "a", text), { href: `#${worksheet.id}`, onclick: () => { worksheet.open = true; } });
  }
}

// Every exhibit is printed, and the appendix. A worksheet is printed if it was opened.
window.addEventListener("beforeprint", () => {
  for (const exhibit of document.querySelectorAll("#exhibits details, #appendix details")) exhibit.open = true;
});
