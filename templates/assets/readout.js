// The tooltip of a chart, for mouse, touch and arrow keys alike. It is built from text nodes only.
window.attachReadout = (chart, words) => {
  "use strict";
  const { figure, plot } = chart;
  const box = figure.querySelector(".readout");
  let index = null;

  // The pointer stops on every row but those of a fan, and a season's empty weeks.
  const seasonValue = (row) => row.observed ?? row.median ?? row.earlier;
  const stops = () =>
    chart.rows.filter((row) => row.start == null && (row.season == null || seasonValue(row) != null));

  function position(row) {
    const [x, y] = [chart.view.scale("x"), chart.view.scale("y")];
    if (row.alpha != null) return { left: x(row.alpha), right: x(row.alpha), y: y(row.omega) };
    if (row.region != null)
      return { left: x(row.date), right: x(row.end), y: y(`_${row.region}`) + y.bandwidth() / 2 };
    if (row.season != null) return { left: x(row.date), right: x(row.date), y: y(seasonValue(row)) };
    return { left: x(row.date), right: x(row.date) };
  }

  function lines(row) {
    if (row.region != null) {
      const shade = figure.querySelector(`[data-key="shade-${row.shade}"]`).textContent;
      return [[row.region], [`${words.date(row.date)} – ${words.date(row.end - 864e5)}`], [shade]];
    }
    const found = row.date == null ? [] : [[row.earlier == null ? words.date(row.date) : row.season]];
    for (const [name, label] of Object.entries(words.columns)) {
      if (row[name] == null || row.anchor?.includes(name)) continue;
      const high = name.startsWith("low_") ? `–${words.number(row[name.replace("low", "high")])}` : "";
      const estimated = name === "observed" && chart.isEstimated();
      found.push([estimated ? words.columns.estimated : label, words.number(row[name]) + high]);
    }
    return row.flag ? [...found, [`◇ ${words.flags[row.flag]}`]] : found;
  }

  function show(next) {
    const row = next == null ? null : stops()[next];
    index = next;
    box.replaceChildren();
    if (!plot.querySelector("canvas")) chart.view?.signal("cursor", row?.date ?? 0).runAsync();
    if (!row) return;
    for (const cells of lines(row)) {
      const line = box.appendChild(document.createElement("div"));
      for (const text of cells) line.appendChild(document.createElement("span")).textContent = text;
    }
    const at = position(row);
    const [left, top] = chart.view.origin();
    const x = left + (at.left + at.right) / 2;
    const beside = x > plot.clientWidth / 2 ? x - box.offsetWidth - 14 : x + 20;
    box.style.left = `${Math.max(0, Math.min(beside, plot.clientWidth - box.offsetWidth))}px`;
    box.style.top = `${plot.offsetTop + (at.y == null ? 0 : top + at.y - box.offsetHeight - 8)}px`;
  }

  function follow(event) {
    if (!chart.view) return;
    const frame = plot.getBoundingClientRect();
    const [left, top] = chart.view.origin();
    const padding = chart.view.padding();
    const [x, y] = [
      event.clientX - frame.left - left - padding.left,
      event.clientY - frame.top - top - padding.top,
    ];
    let [nearest, shortest] = [null, Infinity];
    stops().forEach((row, candidate) => {
      const at = position(row);
      const across = Math.max(at.left - x, x - at.right, 0);
      const distance = Math.hypot(row.region == null ? across : 3 * across, y - (at.y ?? y));
      if (distance < shortest) [nearest, shortest] = [candidate, distance];
    });
    if (nearest !== index) show(nearest);
  }

  plot.tabIndex = 0;
  plot.addEventListener("pointerdown", follow);
  plot.addEventListener("pointermove", follow);
  // A finger leaves as soon as it lifts, so its read-out stays until the next touch elsewhere.
  plot.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && show(null));
  document.addEventListener(
    "pointerdown",
    (event) => index != null && !plot.contains(event.target) && show(null),
    true,
  );
  plot.addEventListener("blur", () => show(null));
  plot.addEventListener("keydown", (event) => {
    const last = stops().length - 1;
    const moves = { ArrowLeft: (index ?? last + 1) - 1, ArrowRight: (index ?? -1) + 1, Home: 0, End: last };
    if (event.key === "Escape") show(null);
    if (!(event.key in moves) || !chart.view) return;
    event.preventDefault();
    show(Math.max(0, Math.min(last, moves[event.key])));
  });
  return () => index != null && show(null);
};
