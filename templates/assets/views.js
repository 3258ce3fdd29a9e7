// What each kind of chart shows for the current state of its controls: the rows, and the vertical range.
window.chartViews = (() => {
  "use strict";
  const DAY = 864e5;
  const HEADROOM = 2.2; // estimates are cut at this multiple of the data, so that they never flatten them
  const BANDS = ["low_95", "low_50", "median", "high_50", "high_95"];

  const values = (rows, ...names) => rows.flatMap((row) => names.map((name) => row[name])).filter((v) => v != null);
  const most = (numbers) => numbers.reduce((a, b) => Math.max(a, b), -Infinity);
  const least = (numbers) => numbers.reduce((a, b) => Math.min(a, b), Infinity);
  const lastObserved = (rows) => rows.findLast((row) => row.observed != null);
  const ofTarget = (rows, target) => rows.filter((row) => row.target === (target ?? rows[0].target).split("_")[0]);

  function ceiling(rows, whole, clipped) {
    const data = Math.max(most(values(rows, ...whole)), 1);
    return Math.max(data, Math.min(most(values(rows, ...clipped)), HEADROOM * data), 4);
  }

  // Forecast lines start from the observation at their origin.
  function anchored(rows, origin, names) {
    const start = Object.fromEntries(names.map((name) => [name, Math.max(origin?.observed, 0)]));
    return rows.map((row) => (row === origin ? { ...row, ...start, today: true, anchor: names } : row));
  }

  function forecast({ rows: all, controls }) {
    let rows = ofTarget(all, controls.target);
    const today = rows.findLast((row) => row.median == null);
    if (controls.range !== "all") rows = rows.filter((row) => row.date >= today.date - 84 * DAY);
    else if (rows.length > 120) rows = rows.filter((row) => row.flag || (row.date - today.date) % (7 * DAY) === 0);
    rows = anchored(rows, today.observed == null ? null : today, BANDS);
    if (controls.scale !== "log") return { rows, top: ceiling(rows, ["observed", "median"], BANDS) };
    const lowest = least(values(rows, "observed", "median", "low_50").map((value) => Math.max(value, 1)));
    const bottom = 10 ** Math.floor(Math.log10(lowest === Infinity ? 1 : lowest));
    const data = most(values(rows, "observed", "median"));
    const top = Math.max(Math.min(most(values(rows, "observed", ...BANDS)), 10 * data) * 1.1, 10 * bottom);
    return { rows, kind: "forecast-log", bottom, top };
  }

  function past({ rows: all, controls, other, words }) {
    const origin = [...new Set(values(all, "origin"))][controls.origin];
    const made = ofTarget(all, controls.target).filter((row) => row.origin === origin);
    const weeks = ofTarget(other("forecast"), controls.target ?? "cases")
      .filter((row) => row.median == null && (row.date - origin) % (7 * DAY) === 0)
      .filter((row) => row.date >= origin - 70 * DAY && row.date <= origin + 28 * DAY);
    const byDate = new Map(weeks.map(({ date, observed }) => [date, { date, observed }]));
    for (const row of made) byDate.set(row.date, { ...byDate.get(row.date), ...row });
    const rows = anchored([...byDate.values()], byDate.get(origin), [...BANDS, "paper", "baseline"]);
    const top = ceiling(rows, ["observed", "median"], [...BANDS, "paper"]);
    return { rows, top, shows: { origin: words.date(origin) } };
  }

  function prediction({ rows, figure }) {
    const today = lastObserved(rows);
    const low = least(values(rows, "observed", "average"));
    const high = most(values(rows, "observed"));
    const cumulative = figure.id !== "chart-active";
    const bottom = cumulative && low > high / 2 ? low : 0;
    const room = bottom + (cumulative ? 2 : 1) * HEADROOM * Math.max(high - bottom, 4);
    const top = Math.max(high, bottom + 4, Math.min(most(values(rows, "average", "forward")), room));
    return { rows: rows.map((row) => (row === today ? { ...row, today: true } : row)), bottom, top };
  }

  function hindsight({ rows }) {
    return { rows, top: most(values(rows, "observed", "average")) };
  }

  function variation({ rows }) {
    const all = values(rows, "observed", "one_step");
    return { rows, margin: DAY / 2, bottom: Math.min(least(all), 0), top: Math.max(most(all), 2) };
  }

  // A single wild refit must not set the scale.
  function history({ rows }) {
    const sorted = values(rows, "value").sort((a, b) => a - b);
    return { rows, top: Math.min(sorted.at(-1), 1.6 * sorted[Math.floor(sorted.length * 0.9)]) || sorted.at(-1) || 1 };
  }

  function threshold(state) {
    const view = history(state);
    const sorted = values(state.rows, "value").sort((a, b) => a - b);
    const median = sorted[Math.floor(sorted.length / 2)]; // R is huge for as long as nobody has recovered
    return { ...view, top: Math.max(Math.min(view.top, 5 * Math.max(median, 1)), 1.2) };
  }

  function scenario({ rows: all, controls, figure, words }) {
    const contacts = Number(controls.contacts);
    const unchanged = new Map(all.filter((row) => row.contacts === 0).map((row) => [row.date, row.scenario]));
    const data = all.filter((row) => row.contacts == null);
    const ahead = all.filter((row) => row.contacts === contacts).map((row) => ({ ...row, unchanged: unchanged.get(row.date) }));
    const rows = [...data.slice(0, -1), { ...data.at(-1), ...ahead[0], observed: data.at(-1).observed, today: true }, ...ahead.slice(1)];
    for (const outcome of figure.querySelectorAll("[data-contacts]")) outcome.hidden = Number(outcome.dataset.contacts) !== contacts;
    const steady = ceiling(all, ["observed"], ["scenario"]); // the axis holds still unless the scenario outgrows it
    return { rows, top: Math.max(steady, most(values(rows, "scenario"))), shows: { contacts: words.change(contacts) } };
  }

  function skill({ rows: all, controls }) {
    const rows = ofTarget(all, controls.target);
    return { rows, top: Math.max(most(values(rows, "ensemble")), 1.5, Math.min(most(values(rows, "paper")), 4)) };
  }

  function surface({ rows: all, figure }) {
    const half = Math.sqrt(figure.dataset.step);
    const cell = (row) => ({ left: row.alpha / half, right: row.alpha * half, under: row.omega / half, over: row.omega * half });
    const rows = all.map((row) => (row.best ? row : { ...row, ...cell(row) }));
    return { rows, bottom: least(values(rows, "under", "omega")), top: most(values(rows, "over", "omega")) };
  }

  // Thousands of cells draw faster on a canvas.
  function heatmap({ rows }) {
    const regions = new Set(values(rows, "region")).size;
    return { rows, height: 50 + regions * (regions > 40 ? 13 : 20), canvas: rows.length > 3000 };
  }

  return { forecast, past, prediction, hindsight, variation, history, threshold, scenario, skill, surface, heatmap };
})();
