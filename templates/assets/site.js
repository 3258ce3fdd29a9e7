// Every page's behaviour: the theme, the age of the data, and tables. It runs before the first paint.
(() => {
  "use strict";
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const MANY_ROWS = 60;
  root.classList.add("js");

  function stored(value) {
    try {
      if (value) localStorage.setItem("reportgen-theme", value);
      return localStorage.getItem("reportgen-theme");
    } catch {
      return value; // storage may be blocked
    }
  }

  function setTheme(choice) {
    root.dataset.theme = stored(choice) ?? (system.matches ? "dark" : "light");
    document.getElementById("theme")?.setAttribute("aria-pressed", root.dataset.theme === "dark");
    dispatchEvent(new Event("themechange"));
  }

  // The reader's clock decides, so a site whose builds have stopped says so itself.
  function showAge(dateline) {
    const today = new Date();
    const midnight = Date.UTC(today.getFullYear(), today.getMonth(), today.getDate());
    const days = Math.max(Math.round((midnight - Date.parse(dateline.dataset.date)) / 864e5), 0);
    const [from, until] = (dateline.dataset.offSeason ?? "/").split("/").map(Date.parse);
    const isOffSeason = from <= midnight && midnight <= until;
    const pause = document.getElementById("off-season");
    if (pause)
      Object.assign(pause, { hidden: !isOffSeason, textContent: isOffSeason ? pause.dataset.text : "" });
    const isOld = days > Number(dateline.dataset.oldAfter) && !isOffSeason;
    const old = document.getElementById("old");
    const age = isOld
      ? new Intl.NumberFormat(root.lang, { style: "unit", unit: "day", unitDisplay: "long" }).format(days)
      : new Intl.RelativeTimeFormat(root.lang, { numeric: "auto" }).format(-days, "day");
    old.textContent = isOld ? old.dataset.text.replace("{age}", age) : "";
    old.hidden = !isOld;
    dateline.classList.toggle("notice", isOld);
    document.getElementById("age").textContent = isOld ? "" : `(${age})`;
  }

  function makeSortable(heading) {
    const button = document.createElement("button");
    button.type = "button";
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const column = heading.cellIndex;
      const before = heading.getAttribute("aria-sort");
      const ascending = before ? before === "descending" : column === 0;
      for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      const body = heading.closest("table").tBodies[0];
      const sign = ascending ? 1 : -1;
      const compare = (one, other) => {
        if (column === 0) return sign * one.textContent.localeCompare(other.textContent, root.lang);
        const [a, b] = [one.dataset.value, other.dataset.value];
        return a === "" || b === "" ? (a === "") - (b === "") : sign * (a - b); // the unknown always come last
      };
      body.append(...[...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column])));
    });
  }

  function makeSearch(input) {
    const plain = (text) =>
      text
        .normalize("NFKD")
        .replace(/[\p{M}\p{P}\s]/gu, "")
        .toLowerCase();
    const rows = [...document.getElementById(input.dataset.searches).tBodies[0].rows];
    const status = input.closest("p").querySelector("[role=status]");
    input.addEventListener("input", () => {
      for (const row of rows) row.hidden = !plain(row.cells[0].textContent).includes(plain(input.value));
      status.textContent = rows.every((row) => row.hidden) ? status.dataset.none : "";
    });
  }

  // A view is kept in the address, as in ?forecast.target=deaths&forecast.range=all#chart-forecast.
  window.viewAddress = {
    save(box, name, more) {
      const address = new URL(location.href);
      for (const key of [...address.searchParams.keys()])
        if (key.startsWith(`${name}.`)) address.searchParams.delete(key);
      const inputs = [...box.querySelectorAll("[data-control]:checked, [data-control][type=range]")];
      const state = {
        ...Object.fromEntries(inputs.map((input) => [input.dataset.control, input.value])),
        ...more,
      };
      for (const [key, value] of Object.entries(state)) address.searchParams.set(`${name}.${key}`, value);
      address.hash = box.id;
      try {
        history.replaceState(null, "", address);
      } catch {
        // Browsers limit how often the address may change; the chart's own link still has it.
      }
      return address.href;
    },
    restore(box, name) {
      const own = [...new URLSearchParams(location.search)].filter(([key]) => key.startsWith(`${name}.`));
      const state = Object.fromEntries(own.map(([key, value]) => [key.slice(name.length + 1), value]));
      for (const input of box.querySelectorAll("[data-control]")) {
        const value = state[input.dataset.control];
        if (input.type === "range" && value) input.value = value;
        else if (input.value === value) input.checked = true;
      }
      return state;
    },
  };

  // A slider that shows one of several prepared sentences.
  function makeSteps(box) {
    const slider = box.querySelector("input");
    const show = () => {
      const steps = [...box.querySelectorAll(".outcome p")];
      steps.forEach((step, at) => (step.hidden = at !== slider.valueAsNumber));
      slider.setAttribute("aria-valuetext", steps[slider.valueAsNumber].textContent.trim());
    };
    window.viewAddress.restore(box, box.id);
    slider.addEventListener("input", show);
    slider.addEventListener("change", () => window.viewAddress.save(box, box.id));
    show();
  }

  // On a phone, the sections that few readers want are folded. A link to one, or into one, opens it.
  function fold(section) {
    const [details, summary] = ["details", "summary"].map((tag) => document.createElement(tag));
    summary.append(section.querySelector("h2"));
    details.append(summary, ...section.childNodes);
    details.className = "fold";
    section.append(details);
  }

  function reveal() {
    const target = document.getElementById(location.hash.slice(1));
    const folded = target?.closest("details.fold:not([open])");
    if (!folded) return;
    folded.open = true;
    target.scrollIntoView();
  }

  // A long table shows its first rows until the reader asks, or searches.
  function shorten(box) {
    const button = Object.assign(document.createElement("button"), { type: "button", className: "more" });
    button.textContent = root.dataset.showAll.replace("{count}", box.querySelector("tbody").rows.length);
    const showAll = () => (box.classList.remove("short"), button.remove());
    button.addEventListener("click", () => (showAll(), box.focus()));
    box.closest("section")?.querySelector("input[data-searches]")?.addEventListener("input", showAll);
    addEventListener("hashchange", showAll);
    box.classList.add("short");
    box.after(button);
  }

  // Names the area under the pointer or the focus. The arrow keys go through them; among many, Tab does not.
  function makeMap(map) {
    const areas = [...map.querySelectorAll("a")];
    const readout = map.parentElement.querySelector(".map-readout");
    const outline = map.appendChild(document.createElementNS(map.namespaceURI, "path"));
    outline.classList.add("chosen");
    areas.forEach((area, at) => {
      const show = () => {
        readout.textContent = area.getAttribute("aria-label");
        outline.setAttribute("d", area.querySelector("path").getAttribute("d"));
      };
      area.addEventListener("pointerenter", show);
      area.addEventListener("focus", show);
      if (areas.length > MANY_ROWS) area.tabIndex = at ? -1 : 0;
      area.addEventListener("keydown", (event) => {
        const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
        if (!step) return;
        event.preventDefault();
        areas.at((at + step) % areas.length).focus();
      });
    });
  }

  // "This week" may have taken the first report's address. Links to that report's charts and sections go on.
  function forward(heading) {
    const isOwn = !location.hash || document.getElementById(location.hash.slice(1));
    if (!isOwn || /[?&][\w-]+\.\w+=/.test(location.search))
      location.replace(heading.dataset.overview + location.search + location.hash);
  }

  setTheme();
  // The first use of Intl takes longer than all the rest, so it gets a task of its own while the page loads.
  setTimeout(() => new Intl.NumberFormat(root.lang));
  system.addEventListener("change", () => setTheme());
  addEventListener("DOMContentLoaded", () => {
    setTheme();
    document.getElementById("theme")?.addEventListener("click", () => {
      setTheme(root.dataset.theme === "dark" ? "light" : "dark");
    });
    document.querySelectorAll("#dateline").forEach(showAge);
    document.querySelectorAll("th[data-sortable]").forEach(makeSortable);
    document.querySelectorAll("input[data-searches]").forEach(makeSearch);
    document.querySelectorAll("[data-steps]").forEach(makeSteps);
    document.querySelectorAll("svg.outlines").forEach(makeMap);
    document.querySelectorAll("[data-overview]").forEach(forward);
    for (const box of document.querySelectorAll(".scroll"))
      if (root.dataset.showAll && !location.hash && box.querySelector("tbody")?.rows.length > MANY_ROWS) shorten(box);
    const folded = matchMedia("(max-width: 40rem)").matches && document.querySelector("[data-folded]");
    for (const name of folded ? folded.dataset.folded.split(" ") : [])
      document.querySelectorAll(`main > section[aria-labelledby="${name}"]`).forEach(fold);
    reveal();
    addEventListener("hashchange", reveal);
    addEventListener("beforeprint", () => document.querySelectorAll(".fold").forEach((each) => (each.open = true)));
  });
})();
