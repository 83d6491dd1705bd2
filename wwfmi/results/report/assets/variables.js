"use strict";

/** Sorting and keys for the table of all variables. Returns what to call when a variable is picked. */
function setUpVariables() {
  const rows = one("#variables tbody");

  /** The table's rows are one stop for the Tab key; the arrow keys move among them. */
  function makeTabStop(row) {
    rows.querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
    row.querySelector("button").setAttribute("tabindex", "0");
  }

  function sortBy(heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    one("#variables [aria-sort]")?.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isNumber = heading.classList.contains("number");
    const key = (cell) => (isNumber ? parseFloat(cell.dataset.value) : cell.textContent);
    const compare = isNumber ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    const keyed = [...rows.rows].map((row) => [key(row.cells[heading.cellIndex]), row]);
    // Missing numbers stay at the end in both directions.
    keyed.sort(([a], [b]) => Number.isNaN(a) - Number.isNaN(b) || sign * compare(a, b) || 0);
    rows.append(...keyed.map(([, row]) => row));
  }

  for (const heading of all("#variables thead th")) heading.addEventListener("click", () => sortBy(heading));
  rows.addEventListener("keydown", (event) => {
    const row = event.target.closest("tr");
    const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
    if (!next) return;
    event.preventDefault();
    makeTabStop(next);
    next.querySelector("button").focus();
  });
  return () => makeTabStop(rows.querySelector("[aria-current]"));
}
