// The current state of the stand, asked for again and again.

import { showControl } from "./control.js";
import { draw, follow, shown } from "./history.js";
import { byId, duration, element, fetchJson, figure, part, quantity, quiet, spaced } from "./text.js";

const NOW = { heat_w: ["heat", "W"], electricity_w: ["electricity", "W"], efficiency: ["efficiency", ""], cop: ["COP", ""] };
const TODAY = {
  heat_kwh: ["heat", "kWh"], cooling_kwh: ["cooling", "kWh"], electricity_kwh: ["electricity", "kWh"],
  irradiation_kwh_m2: ["sun", "kWh/m²"], efficiency: ["efficiency", ""], cop: ["COP", ""], eer: ["EER", ""],
};

const SUBJECTS = { collector: { title: "Collector", range: "ΔT" }, "heat-pump": { title: "Heat pump", range: "lift" } };
const TALLEST_BAND = 3.2; // rem

const tiles = new Map();
let coverage = { hours: {} };
let trust = {};
let interval = 2; // s

function warn(message) {
  Object.assign(byId("stale"), { hidden: !message, textContent: message });
  document.body.classList.toggle("stale", Boolean(message));
}

function makeTile(name, place = "channels") {
  const tile = element("button", "tile");
  tile.dataset.channel = name;
  tile.addEventListener("click", () => {
    if (!shown.delete(name)) shown.add(name);
    tile.setAttribute("aria-pressed", shown.has(name));
    draw();
  });
  const label = place === "derived" ? spaced(name) : name;
  tile.append(element("span", "", label), element("b", ""), quiet(""));
  tile.setAttribute("aria-pressed", shown.has(name));
  byId(place).append(tile);
  return tile;
}

function chooseCharts(channels) {
  const units = Object.values(channels).map((channel) => channel.unit);
  const first = (unit, count) => Object.keys(channels).filter((name) => channels[name].unit === unit).slice(0, count);
  const second = ["W/m²", "W"].find((unit) => units.includes(unit));
  for (const name of [...first(units[0], 2), ...first(second, 1)]) shown.add(name);
}

function deviceBadge(name, { state, message }, isStale) {
  if (isStale) return element("span", "badge bad", `${name}: unknown`);
  const detail = message ? ` (${message})` : "";
  return element("span", state === "ok" ? "badge" : "badge bad", `${name}: ${state}${detail}`);
}

function showAlarms(raised) {
  const alarms = Object.entries(raised).map(([name, message]) => `Alarm, ${name}: ${message}`);
  if (alarms.join("") === byId("alarms").textContent) return; // or a screen reader would announce them again
  byId("alarms").replaceChildren(...alarms.map((text) => element("p", "banner", text)));
}

function showLatest(latest) {
  interval = latest.interval_seconds;
  document.title = `${latest.stale ? "STALE: " : ""}${latest.stand}`;
  byId("stand").textContent = latest.stand;
  byId("simulated").hidden = !latest.simulated;
  byId("age").textContent = `last record ${duration(latest.age_seconds)} ago`;
  warn(latest.stale ? `These values are stale: nothing has been logged for ${duration(latest.age_seconds)}. Check the logger.` : "");
  const devices = Object.entries(latest.devices).map(([name, device]) => deviceBadge(name, device, latest.stale));
  byId("devices").replaceChildren(...devices);
  showAlarms(latest.alarms);
  if (!byId("channels").children.length) chooseCharts(latest.channels);
  for (const [name, channel] of Object.entries(latest.channels)) {
    if (!tiles.has(name)) tiles.set(name, makeTile(name));
    const [, value, state] = tiles.get(name).children;
    value.textContent = quantity(channel.value, channel.unit);
    state.textContent = `${spaced(channel.quality)}, ${duration(channel.age_seconds)} old`;
    tiles.get(name).classList.toggle("bad", channel.value === null);
  }
  follow(latest);
}

function figures(values, labels) {
  const rounded = (value) => value && Number(value.toFixed(2));
  const present = Object.entries(labels).filter(([key]) => key in values);
  const each = present.map(([key, [label, unit]]) => figure(label, quantity(rounded(values[key]), unit, 3)));
  return element("div", "figures", ...each);
}

function bands(hours) {
  return element("div", "bands", ...hours.map((time, index) => {
    const bar = element("div", "");
    bar.style.height = `${(TALLEST_BAND * time) / Math.max(...hours, 1)}rem`;
    return element("span", "band", time ? quantity(time, "", 2) : "", bar, `${index * coverage.band_kelvin}+`);
  }));
}

function showDerived(columns) {
  byId("derived-title").hidden = !Object.keys(columns).length;
  for (const [name, { value, unit, label }] of Object.entries(columns)) {
    if (!tiles.has(name)) tiles.set(name, makeTile(name, "derived"));
    tiles.get(name).children[1].textContent = label ?? quantity(value, unit);
  }
}

function doubts(name) {
  const findings = trust[name]?.findings.filter(({ level }) => level !== "note") ?? [];
  return findings.map(({ level, message }) => element("p", `finding ${level}`, message));
}

function trustBadge(name) {
  const level = trust[name]?.trust;
  return level ? element("span", `badge ${level}`, `trust: ${level}`) : "";
}

function testObject([name, { day, now, today, candidate, reasons }]) {
  const { title, range } = SUBJECTS[name];
  const recorded = quiet(`${day}, ${Math.round(100 * today.coverage)} % recorded`);
  const outlook = candidate ? "It can still be a reference day." : `It cannot be a reference day: ${reasons.join(", ")}.`;
  return element("section", "object",
    part(`${title} now`, trustBadge(name), figures(now, NOW)),
    part("Today", recorded, figures(today, TODAY), element("p", "", outlook)),
    part("Range covered", quiet(`usable hours by ${range} in K`), bands(coverage.hours[name] ?? [])),
    ...doubts(name));
}

function eventLine({ time, kind, subject, message }) {
  const second = time.slice(0, 19).replace("T", " ");
  return element("li", "", quiet(`${second} ${spaced(kind)}, ${subject}`), message);
}

function showSummary({ notes, objects, control, events }) {
  showControl(control);
  byId("notes").textContent = notes;
  byId("objects").replaceChildren(...Object.entries(objects).map(testObject));
  showDerived(Object.assign({}, ...Object.values(objects).map(({ derived }) => derived)));
  byId("events").replaceChildren(...events.map(eventLine));
}

async function repeat(path, show, seconds, fail = () => {}) {
  let pause = 3;
  try {
    show(await fetchJson(path));
    pause = seconds();
  } catch (error) {
    fail(error);
  }
  setTimeout(() => repeat(path, show, seconds, fail), 1000 * pause);
}

repeat("api/latest", showLatest, () => Math.min(interval, 5), (error) => (
  warn(error instanceof RangeError ? error.message : "These values are stale: the dashboard's server does not answer.")
));
repeat("api/coverage", (answer) => (coverage = answer), () => 300);
repeat("api/trust", (answer) => (trust = answer), () => 60);
repeat("api/summary", showSummary, () => Math.min(Math.max(interval, 2), 10));
