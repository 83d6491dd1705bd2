"use strict";

(() => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const data = JSON.parse(one("#data").textContent);
  const plots = new Plots(data);
  const [picker, search, plot, rows] = ["#picker", "#search", "#plot", "tbody"].map(one);
  const legend = all("#legend input");
  let chosen = Number(picker.options[0].value);
  let timeWindow = null;

  function draw() {
    const quantity = data.quantities[chosen];
    const hidden = legend.filter((box) => !box.checked).map((box) => box.value);
    const smoothed = one("#smoothed")?.checked;
    const options = { window: timeWindow, hidden, smoothed, fitAll: one("#fit").checked };
    const { kinds, beyond, watchers } = plots.estimate(plot, quantity, options);
    for (const box of legend) box.parentElement.hidden = !kinds.includes(box.value);
    one("#watchers").replaceChildren(...watchers.map(watcherKey));
    const names = { band: "first bands", open_loop: "open loop", left_out: "left-out values" };
    const words = new Intl.ListFormat("en").format(beyond.map((kind) => names[kind]));
    one("#fit-label").hidden = !beyond.length;
    one("#fit-label span").textContent = `Widen the scale to fit the ${words}`;
  }

  function watcherKey({ label, sign, color }) {
    const [entry, key] = [document.createElement("span"), document.createElement("span")];
    key.textContent = `${sign} `;
    key.style.color = color;
    entry.append(key, label);
    return entry;
  }

  function pick(place) {
    chosen = place;
    const { name, description, unit } = data.quantities[place];
    picker.value = place;
    one("#chosen-name").textContent = name;
    one("#chosen-description").textContent = [description, unit].filter(Boolean).join(" · ");
    for (const old of all("[aria-current]")) old.removeAttribute("aria-current");
    for (const now of all(`[data-pick="${place}"]`)) now.setAttribute("aria-current", "true");
    makeTabStop(rows.querySelector("[aria-current]"));
    draw();
  }

  // Options are taken out rather than hidden, since Safari shows hidden ones.
  const groups = all("#picker optgroup").map((group) => [group, [...group.children]]);

  function filterPicker() {
    const words = search.value.toLowerCase().split(/\s+/);
    const matches = (option) => words.every((word) => option.text.toLowerCase().includes(word));
    for (const [group, options] of groups) group.replaceChildren(...options.filter(matches));
    picker.replaceChildren(...groups.map(([group]) => group).filter((group) => group.children.length));
    picker.value = chosen;
    const [found, total] = [picker.length, data.quantities.length].map((n) => n.toLocaleString("en"));
    one("#matches").textContent = `${found} of ${total} variables`;
  }

  function setUpPicker() {
    picker.addEventListener("change", () => pick(Number(picker.value)));
    search.addEventListener("input", filterPicker);
    search.addEventListener("keydown", (event) => {
      if (!["Enter", "ArrowDown"].includes(event.key) || !picker.length) return;
      event.preventDefault();
      const named = (option) => data.quantities[option.value].name === search.value.trim();
      pick(Number(([...picker.options].find(named) ?? picker.options[0]).value));
      if (event.key === "ArrowDown") picker.focus();
    });
    document.addEventListener("click", (event) => {
      const source = event.target.closest("[data-pick]");
      if (!source) return;
      search.value = "";
      filterPicker();
      pick(Number(source.dataset.pick));
      one("#explorer").scrollIntoView({ block: "nearest" });
    });
  }

  function moveWindow(zoom, shift) {
    const [first, last] = data.axis.span;
    const [from, to] = timeWindow ?? data.axis.span;
    const length = (to - from) * zoom;
    const start = (from + to - length) / 2 + shift * length;
    const inside = Math.max(first, Math.min(last - length, start));
    timeWindow = length < last - first ? [inside, inside + length] : null;
    draw();
  }

  function setUpView() {
    for (const box of [...legend, ...all("#fit, .switch input")]) box.addEventListener("change", draw);
    for (const button of all(".controls button")) {
      const { zoom = 1, shift = 0 } = button.dataset;
      button.addEventListener("click", () => moveWindow(Number(zoom), Number(shift)));
    }
    plot.on("plotly_doubleclick", () => moveWindow(Infinity, 0));
    plot.on("plotly_relayout", (change) => {
      if (!("xaxis.range[0]" in change || "xaxis.range[1]" in change)) return;
      timeWindow = plots.windowOf(plot);
      draw();
    });
  }

  /** The table's rows are one stop for the Tab key; the arrow keys move among them. */
  function makeTabStop(row) {
    rows.querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
    row.querySelector("button").setAttribute("tabindex", "0");
  }

  function sortBy(heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    one("[aria-sort]")?.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isNumber = heading.classList.contains("number");
    const key = (cell) => (isNumber ? parseFloat(cell.dataset.value) : cell.textContent);
    const compare = isNumber ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    const keyed = [...rows.rows].map((row) => [key(row.cells[heading.cellIndex]), row]);
    // Missing numbers stay at the end in both directions.
    keyed.sort(([a], [b]) => Number.isNaN(a) - Number.isNaN(b) || sign * compare(a, b) || 0);
    rows.append(...keyed.map(([, row]) => row));
  }

  function setUpTable() {
    for (const heading of all("thead th")) heading.addEventListener("click", () => sortBy(heading));
    rows.addEventListener("keydown", (event) => {
      const row = event.target.closest("tr");
      const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
      if (!next) return;
      event.preventDefault();
      makeTabStop(next);
      next.querySelector("button").focus();
    });
  }

  /** The small plots are drawn as they come into view, so that many sensors do not stall the page. */
  function setUpSmallPlots() {
    const waiting = new Set(all("[data-thumbnail], [data-innovation], #nis"));
    const drawOnce = (element) => {
      if (!waiting.delete(element)) return;
      const { thumbnail, innovation } = element.dataset;
      const small = { small: true, hidden: ["open_loop"] };
      if (thumbnail) plots.estimate(element, data.quantities[thumbnail], small);
      else if (innovation) plots.innovations(element, data.quantities[innovation]);
      else plots.nis(element);
    };
    const onSight = (entries) => {
      for (const entry of entries) if (entry.isIntersecting) setTimeout(drawOnce, 0, entry.target);
    };
    const observer = new IntersectionObserver(onSight, { rootMargin: "200px" });
    waiting.forEach((element) => observer.observe(element));
    // The rest follow one at a time, so that a screenshot of the whole page has them too.
    const drawNext = () => {
      const [next] = waiting;
      if (!next) return;
      drawOnce(next);
      setTimeout(drawNext, 50);
    };
    setTimeout(drawNext, 300);
    addEventListener("beforeprint", () => waiting.forEach(drawOnce));
  }

  filterPicker();
  pick(chosen);
  setUpPicker();
  setUpView();
  setUpTable();
  setUpSmallPlots();
})();
