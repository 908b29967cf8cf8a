// The charts: one for each unit, all over the same period.

import { byId, fetchJson, quantity, siteTime } from "./text.js";

const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#666666"];
const SHORTEST = 10; // s
const DAY = 86400; // s
const EARLIEST = 1e8; // Unix seconds: the server takes those of nine or ten digits
const LATEST = 4e9;
const HEIGHT = 210; // px
const NARROWEST_DRAG = 8; // px; less is a tap
// uPlot's rows: from which step [s] it holds, the label, and its second line at a new year, month and day.
const TICKS = [
  [365 * DAY, "{YYYY}"],
  [28 * DAY, "{MMM}", "\n{YYYY}"],
  [DAY, "{D} {MMM}", "\n{YYYY}"],
  [60, "{HH}:{mm}", "\n{D} {MMM}", null, "\n{D} {MMM}"],
  [0.001, "{HH}:{mm}:{ss}", "\n{D} {MMM}", null, "\n{D} {MMM}"],
];

export const shown = new Set();
let latest = null;
let view = { seconds: DAY }; // follows the newest record; with `from` and `to` it stands still
let charts = new Map();
let drawnUpTo = 0;
let request = 0;

function period() {
  if (view.from) return [view.from, view.to];
  const now = latest.unix_time + Math.max(latest.age_seconds, 0);
  const end = Math.ceil(latest.age_seconds < Math.min(view.seconds, DAY) ? now : latest.unix_time) + 1;
  const length = Math.max(Number.isFinite(view.seconds) ? view.seconds : end - latest.first_unix_time, SHORTEST);
  // On a coarse grid, so that several browsers ask for the same period and share the answer.
  const grain = 2 ** Math.max(Math.floor(Math.log2(length / 500)), 0);
  return [Math.floor((end - length) / grain) * grain, Math.ceil(end / grain) * grain];
}

function look(from, to) {
  const start = Math.max(Math.floor(from), EARLIEST);
  view = { from: start, to: Math.min(Math.max(Math.ceil(to), start + SHORTEST), LATEST) };
  draw();
}

function selectByTouch(chart) {
  let start = null;
  const place = (event) => event.clientX - chart.over.getBoundingClientRect().left;
  const span = (event) => ({ left: Math.min(start, place(event)), width: Math.abs(place(event) - start), top: 0, height: chart.over.clientHeight });
  chart.over.addEventListener("pointerdown", (event) => (start = event.pointerType === "touch" ? place(event) : null));
  chart.over.addEventListener("pointermove", (event) => start === null || chart.setSelect(span(event), false));
  chart.over.addEventListener("pointerup", (event) => { if (start !== null) chart.setSelect(span(event)); start = null; });
  chart.over.addEventListener("pointercancel", () => { chart.setSelect({ width: 0 }, false); start = null; });
}

// uPlot wants eight entries, and then 1 to add the second line to the label.
const padded = (tick) => [...tick, ...Array(8 - tick.length).fill(null), 1];

function valueAxis(unit, states) {
  if (!states) return { label: unit === "1" ? "" : unit, labelSize: 18, size: 50 };
  return { size: 116, splits: () => Object.keys(states).map(Number), values: (chart, codes) => codes.map((code) => states[code]) };
}

function makeChart(unit, names, states) {
  const clock = (chart, value) => (value === null ? "–" : siteTime(value, latest.timezone));
  const chart = new uPlot({
    width: byId("charts").clientWidth,
    height: HEIGHT,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), latest.timezone),
    scales: { x: { range: () => period() } },
    axes: [{ space: 70, values: TICKS.map(padded) }, valueAxis(unit, states)],
    cursor: { drag: { setScale: false } },
    series: [{ value: clock }, ...names.map((label, index) => ({
      label, stroke: COLOURS[index % COLOURS.length], width: 1.4, value: (chart, value) => states?.[value] ?? quantity(value, unit),
      ...(states && { paths: uPlot.paths.stepped({ align: 1 }) }),
    }))],
    hooks: {
      setSelect: [(chart) => {
        const { left, width } = chart.select;
        chart.setSelect({ width: 0 }, false);
        if (width > NARROWEST_DRAG) look(chart.posToVal(left, "x"), chart.posToVal(left + width, "x"));
      }],
    },
  }, [[], ...names.map(() => [])], byId("charts"));
  selectByTouch(chart);
  return chart;
}

export async function draw() {
  const [from, to] = period();
  const mine = ++request;
  const query = `from=${from}&to=${to}`;
  drawnUpTo = latest.unix_time;
  for (const button of byId("ranges").querySelectorAll("[data-seconds]")) {
    button.setAttribute("aria-pressed", Number(button.dataset.seconds) === view.seconds);
  }
  let answers;
  try {
    answers = await Promise.all([...shown].map((name) => fetchJson(`api/history?channel=${encodeURIComponent(name)}&${query}`)));
  } catch (error) {
    byId("period").textContent = `The history could not be read. ${error.message}`;
    return;
  }
  if (mine !== request) return;
  byId("download").href = `download.csv?${query}`;
  byId("period").textContent = `${siteTime(from, latest.timezone)} to ${siteTime(to, latest.timezone)}, ${latest.timezone}`;
  const kept = new Map();
  const chartOf = (answer) => (answer.states ? answer.channel : answer.unit); // a state has a chart of its own
  for (const chart of new Set(answers.map(chartOf))) {
    const group = answers.filter((answer) => chartOf(answer) === chart);
    const names = group.map((answer) => answer.channel);
    const key = JSON.stringify(names);
    kept.set(key, charts.get(key) ?? makeChart(group[0].unit, names, group[0].states));
    kept.get(key).setData(uPlot.join(group.map((answer) => [answer.unix_times, answer.values])));
    kept.get(key).setScale("x", { min: from, max: to });
  }
  for (const [key, chart] of charts) if (!kept.has(key)) chart.destroy();
  charts = kept;
}

export function follow(newest) {
  latest = newest;
  const [from, to] = period();
  if (!drawnUpTo || (!view.from && latest.unix_time - drawnUpTo > (to - from) / 5000)) draw();
}

byId("ranges").addEventListener("click", ({ target: { dataset } }) => {
  if (!latest) return;
  const [from, to] = period();
  const half = (to - from) / 2;
  if (dataset.seconds) {
    view = { seconds: Number(dataset.seconds) };
    draw();
  } else if (dataset.move) {
    look(from + half * dataset.move, to + half * dataset.move);
  } else if (dataset.zoom) {
    look(from + half * (1 - dataset.zoom), to - half * (1 - dataset.zoom));
  }
});

function fitCharts() {
  for (const chart of charts.values()) chart.setSize({ width: byId("charts").clientWidth, height: HEIGHT });
}

new ResizeObserver(fitCharts).observe(byId("charts"));
