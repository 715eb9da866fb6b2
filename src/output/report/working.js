"use strict";
// The panel that shows the working behind a figure.
// Text reaches the page only as text nodes, so that nothing a user typed can run.

function add(parent, tag, text, className) {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text ?? "";
  if (className) element.className = className;
  return element;
}

let stored;
const openChunks = new Map();

async function inflate(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

// The figure with this number. working.rs describes what is stored.
async function figure(id) {
  stored ??= JSON.parse(document.getElementById("workings").textContent);
  const number = Math.floor(id / stored.size);
  if (!openChunks.has(number)) openChunks.set(number, inflate(stored.chunks[number]));
  const chunk = await openChunks.get(number);
  const [value, kind, mark, lines, operands] = chunk.figures[id % stored.size];
  const place = chunk.offset + (id % stored.size);
  const [label, name] = chunk.columns[place % chunk.columns.length];
  const [row, key] = chunk.rows[Math.floor(place / chunk.columns.length)];
  return {
    id,
    filing: chunk.filing,
    table: chunk.title,
    column: label,
    name,
    label: row ? `${label}, ${row}` : label,
    address: [chunk.name, key, name].filter(Boolean).join("/"),
    value: value || "none",
    kind: chunk.phrases[kind],
    mark: chunk.phrases[mark],
    lines: lines.map((line) => chunk.phrases[line]),
    operands: operands.map(([count, ids]) => ({ count, ids })),
  };
}

const panel = document.getElementById("working");
// The figures that led to the one that is shown, which is the last.
let trail = [];
// Where the focus goes when the panel closes.
let opener;

// What a reader must know of a value, such as "selected, illustrative".
function remarks({ kind, mark }) {
  return [kind === "computed" ? "" : kind, mark].filter(Boolean).join(", ");
}

async function operandTable(shown) {
  const table = document.createElement("table");
  table.setAttribute("aria-label", "Operands");
  for (const { count, ids } of shown.operands) {
    const operands = await Promise.all(ids.map(figure));
    for (const operand of operands) {
      const row = add(table, "tr");
      const names = Object.assign(add(row, "th"), { scope: "row" });
      add(names, "button", operand.label).dataset.operand = operand.id;
      add(add(names, "small", `${operand.table}: `), "code", operand.name);
      add(add(row, "td", operand.value, "n"), "small", remarks(operand));
    }
    if (count > ids.length) {
      const text = `These are the first ${ids.length} of ${count.toLocaleString("en-US")} values of “${operands[0].column}”.`;
      add(add(table, "tr"), "td", text, "more").colSpan = 2;
    }
  }
  return table;
}

// Shows the last figure of the trail. After a step back, the focus is on the operand that was left.
async function showWorking(left) {
  const asked = trail;
  const shown = await figure(asked.at(-1));
  const operands = await operandTable(shown);
  // The reader has gone on while the chunks were opened.
  if (asked !== trail) return;

  panel.replaceChildren();
  const buttons = add(panel, "div", "", "buttons");
  if (trail.length > 1) add(buttons, "button", "Back").onclick = goBack;
  add(buttons, "button", "Close").onclick = closeWorking;
  const said = remarks(shown);
  const title = add(panel, "h2", `${shown.label}: ${shown.value}${said ? ` [${said}]` : ""}`);
  Object.assign(title, { id: "working-title", tabIndex: -1 });
  add(panel, "p", `${shown.table}, in ${shown.filing}`, "help");
  for (const line of shown.lines) add(panel, "p", line, /^(=|indicated =|since|where) /.test(line) ? "formula" : "");
  if (shown.operands.length) panel.append(operands);
  add(add(panel, "p", "Backspace goes back, and Escape closes. ", "help"), "code", `rateledger explain ${shown.filing} ${shown.address}`);

  panel.open = true;
  panel.scrollTop = 0;
  (panel.querySelector(`[data-operand="${left}"]`) ?? title).focus();
}

function openWorking(id, from) {
  opener = from;
  trail = [Number(id)];
  showWorking();
}

function goBack() {
  if (trail.length < 2) return closeWorking();
  const left = trail.at(-1);
  trail = trail.slice(0, -1);
  showWorking(left);
}

function closeWorking() {
  const hadFocus = panel.contains(document.activeElement);
  trail = [];
  panel.open = false;
  if (hadFocus) opener?.focus();
}

panel.addEventListener("click", (event) => {
  const operand = event.target.closest("tr")?.querySelector("[data-operand]");
  if (!operand) return;
  trail = [...trail, Number(operand.dataset.operand)];
  showWorking();
});

panel.addEventListener("keydown", (event) => {
  if (event.key === "Backspace") {
    event.preventDefault();
    goBack();
  } else if (event.key === "Tab") {
    // The panel is the last thing on the page, so Tab would otherwise lose the reader's place.
    const stops = [...panel.querySelectorAll("button, h2")];
    const step = event.shiftKey ? -1 : 1;
    event.preventDefault();
    stops.at((stops.indexOf(event.target) + step) % stops.length).focus();
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeWorking();
});
