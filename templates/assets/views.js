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
  const ofTarget = (rows, target) => {
    const name = (target ?? rows[0].target).replace("_estimated", "").replaceAll("_", "-");
    return rows.filter((row) => row.target === name);
  };
  const isWhole = (rows) => values(rows, "observed", "median").every(Number.isInteger);

  function ceiling(rows, whole, clipped) {
    const person = isWhole(rows) ? 1 : 0; // a rate has no smallest step
    const data = Math.max(most(values(rows, ...whole)), person);
    return Math.max(data, Math.min(most(values(rows, ...clipped)), HEADROOM * data), 4 * person);
  }

  // Forecast lines start from the observation at their origin.
  function anchored(rows, origin, names) {
    const start = Object.fromEntries(names.map((name) => [name, Math.max(origin?.revised ?? origin?.observed ?? origin?.estimate, 0)]));
    return rows.map((row) => (row === origin ? { ...row, ...start, today: true, anchor: names } : row));
  }

  // Estimated and provisional weeks make a line of their own, which joins the reported ones beside them.
  function withUncertain(rows) {
    const own = (row) => row?.estimate ?? row?.provisional;
    const beside = (at) => own(rows[at - 1]) != null || own(rows[at + 1]) != null;
    return rows.map((row, at) => ({ ...row, uncertain: own(row) ?? (beside(at) ? row.observed : null) }));
  }

  // The rows of a chosen `period`, if it has any, and the `extent` that a period may be chosen from.
  function zoomed(all, period) {
    const extent = [least(values(all, "date")), most(values(all, "date", "end"))];
    const rows = period ? all.filter((row) => (row.end ?? row.date) >= period[0] - 7 * DAY && row.date <= period[1] + 7 * DAY) : [];
    return rows.length ? { rows, extent, period } : { rows: all, extent };
  }

  // The figure's events that lie within the rows' dates, numbered as in its list. Close ones step down.
  function events(figure, rows) {
    const dates = values(rows, "date");
    const all = (figure.dataset.events?.split(" ") ?? []).map((day, at) => ({ date: Date.parse(day), event: at + 1 }));
    const [first, last] = [least(dates), most(dates)];
    const shown = all.filter(({ date }) => date >= first && date <= last);
    shown.forEach((mark, at) => (mark.tier = mark.date - shown[at - 1]?.date < (last - first) / 22 ? (shown[at - 1].tier + 1) % 4 : 0));
    return shown;
  }

  function story(state) {
    return forecast({ ...state, controls: { ...state.controls, range: "all" } });
  }

  // Recent seasons are drawn darker, and the last and the highest are named at their peaks.
  function seasons({ rows: all, figure }) {
    const names = [...new Set(values(all.filter((row) => row.earlier != null), "season"))];
    const peaks = names.map((name) => all.filter((row) => row.season === name).reduce((a, b) => (b.earlier > a.earlier ? b : a)));
    const highest = peaks.find((row) => row.earlier === most(values(peaks, "earlier")));
    const styled = all.map((row) => {
      const age = names.indexOf(row.season);
      return age < 0 ? row : { ...row, weight: age ? 0.35 : 0.9, width: age ? 1.2 : 2, named: row === peaks[0] || row === highest };
    });
    const rows = anchored(styled, values(all, "median").length ? lastObserved(styled) : null, BANDS);
    const top = 1.08 * ceiling(rows, ["observed", "earlier", "median"], ["high_50"]);
    const limits = JSON.parse(figure.querySelector("[data-limits]").dataset.limits);
    const apart = limits.filter(({ limit }, at) => limit < 0.95 * top && !(limits[at + 1]?.limit < limit + 0.04 * top));
    return { rows, marks: apart, top };
  }

  function forecast({ rows: all, controls, figure, period }) {
    let rows = ofTarget(all, controls.target);
    const now = rows.findLast((row) => row.median == null).date;
    const zoom = zoomed(rows, period);
    if (zoom.period) rows = zoom.rows;
    else if (controls.range !== "all") rows = rows.filter((row) => row.date >= now - 84 * DAY);
    else if (rows.length > 120) rows = rows.filter((row) => row.flag || (row.date - now) % (7 * DAY) === 0);
    rows = withUncertain(rows).map((row) => (row.date === now ? { ...row, today: true } : row));
    const start = rows.findLast((row) => row.date > now - 28 * DAY && (row.observed ?? row.estimate) != null);
    if (rows.some((row) => row.median != null)) {
      rows = anchored(rows, start, BANDS).map((row) => ({ ...row, today: row.date === now }));
    }
    const whole = ["observed", "uncertain", "median", "capacity", "revised"];
    if (controls.scale !== "log") return { ...zoom, rows, marks: events(figure, rows), top: ceiling(rows, whole, BANDS) };
    const positive = values(rows, "observed", "median", "low_50").map((value) => (Number.isInteger(value) ? Math.max(value, 1) : value));
    const lowest = least(positive.filter((value) => value > 0));
    const bottom = 10 ** Math.floor(Math.log10(lowest === Infinity ? 1 : lowest));
    const data = most(values(rows, ...whole));
    const top = Math.max(Math.min(most(values(rows, ...whole, ...BANDS)), 10 * data) * 1.1, 10 * bottom);
    return { ...zoom, rows, marks: events(figure, rows), kind: "forecast-log", bottom, top };
  }

  function growth({ rows: all, controls, figure, period }) {
    const zoom = zoomed(all, period);
    const rows = !zoom.period && controls.range === "recent" ? all.filter((row) => row.date >= all.at(-1).date - 182 * DAY) : zoom.rows;
    const highest = Math.max(most(values(rows, "value", "high_50")), 1.2);
    const bottom = Math.floor(4 * Math.min(least(values(rows, "low_95")), 0.8)) / 4;
    return { ...zoom, rows, marks: events(figure, rows), bottom, top: Math.max(highest, Math.min(most(values(rows, "high_95")), 1.5 * highest)) };
  }

  function past({ rows: all, controls, other, words }) {
    const origin = [...new Set(values(all, "origin"))][controls.origin];
    const made = ofTarget(all, controls.target).filter((row) => row.origin === origin);
    const weeks = ofTarget(other("forecast"), controls.target ?? all[0].target)
      .filter((row) => row.median == null && (row.date - origin) % (7 * DAY) === 0)
      .filter((row) => row.date >= origin - 70 * DAY && row.date <= origin + 28 * DAY);
    const byDate = new Map(weeks.map(({ date, observed }) => [date, { date, observed }]));
    for (const row of made) byDate.set(row.date, { ...byDate.get(row.date), ...row });
    const lines = [...BANDS, "paper", "baseline"].filter((name) => values(made, name).length);
    const start = byDate.get(origin);
    const rows = anchored([...byDate.values()], start?.observed == null ? null : start, lines);
    const top = ceiling(rows, ["observed", "median"], [...BANDS, "paper"]);
    return { rows, top, shows: { origin: words.date(origin) } };
  }

  // The average always fits. Where it would flatten the data, the chart ends on the day that its caption quotes.
  function prediction({ rows: all, figure }) {
    const today = lastObserved(all);
    const high = most(values(all, "observed"));
    const rows = most(values(all, "average")) > 2 * HEADROOM * high ? all.filter((row) => row.date <= today.date + 28 * DAY) : all;
    const low = least(values(rows, "observed", "average"));
    const bottom = figure.id !== "chart-active" && low > high / 2 ? low : 0;
    return { rows: rows.map((row) => (row === today ? { ...row, today: true } : row)), bottom, top: withFan(rows, bottom) };
  }

  // The fan may run off the top, as its oldest lines have next to no weight.
  function withFan(rows, bottom) {
    const needed = Math.max(most(values(rows, "observed", "average", "one_step")), bottom + 4);
    return Math.max(needed, Math.min(most(values(rows, "forward")), bottom + 1.3 * (needed - bottom)));
  }

  function paper({ rows: all, controls }) {
    const own = ofTarget(all, controls.target.replace("_total", ""));
    const lastDay = most(values(own, "start"));
    return { rows: own.map((row) => ({ ...row, today: row.start == null && row.date === lastDay })), top: withFan(own, 0) };
  }

  function hindsight({ rows }) {
    return { rows, top: most(values(rows, "observed", "average")) };
  }

  function variation({ rows }) {
    const all = values(rows, "observed", "one_step");
    return { rows, margin: DAY / 2, bottom: Math.min(least(all), 0), top: Math.max(most(all), 2) };
  }

  // Refits that the data do not fix must not set the scale.
  function history({ rows: all, period }) {
    const zoom = zoomed(all, period);
    const fixed = zoom.rows.filter((row) => !row.loose);
    const sorted = values(fixed.length > 2 ? fixed : zoom.rows, "high_95").sort((a, b) => a - b);
    return { ...zoom, top: Math.min(sorted.at(-1), 1.6 * sorted[Math.floor(sorted.length * 0.9)]) || sorted.at(-1) || 1 };
  }

  function threshold(state) {
    const view = history(state);
    const sorted = values(view.rows, "value").sort((a, b) => a - b);
    const median = sorted[Math.floor(sorted.length / 2)]; // the ratio is huge for as long as nobody has recovered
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

  function ridge({ rows }) {
    const period = [least(values(rows, "alpha")), most(values(rows, "alpha"))]; // the horizontal range
    return { rows, period, bottom: least(values(rows, "under_0", "omega")), top: most(values(rows, "over_0", "omega")) };
  }

  // Thousands of cells draw faster on a canvas.
  function heatmap({ rows: all, figure, period }) {
    const { rows, ...zoom } = zoomed(all, period);
    const regions = new Set(values(all, "region")).size;
    return { ...zoom, rows: all, marks: events(figure, rows), height: 50 + regions * (regions > 40 ? 13 : 20), canvas: all.length > 3000 };
  }

  return { forecast, story, seasons, growth, past, prediction, paper, hindsight, variation, history, threshold, scenario, skill, ridge, heatmap };
})();
