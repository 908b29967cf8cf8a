// Building the page from text. Nothing here parses HTML, so a user's names and notes stay text.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export const quiet = (text) => element("span", "quiet", text);
export const figure = (label, text, ...more) => element("div", "figure", quiet(label), element("b", "", text), ...more);
export const spaced = (name) => name.replaceAll("_", " ");

// One column of a panel, under its heading.
export function part(title, remark, ...content) {
  return element("div", "", element("h2", "", `${title} `, remark), ...content);
}

export function quantity(value, unit = "", digits = 4) {
  if (value === null || value === undefined) return "–";
  const figures = Math.max(digits, Math.ceil(Math.log10(Math.abs(value) + 1)));
  return `${Number(value.toPrecision(Math.min(figures, 15)))} ${unit === "1" ? "" : unit}`.trim();
}

export function duration(seconds) {
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${Math.round(seconds / size)} ${unit}`;
}

export function siteTime(unixSeconds, timeZone) {
  return new Date(unixSeconds * 1000).toLocaleString("sv", { timeZone }); // Swedish writes dates as ISO does
}

export async function fetchJson(path) {
  const seconds = path === "api/latest" ? 10 : 120; // only the latest values must come at once
  const response = await fetch(path, { signal: AbortSignal.timeout(1000 * seconds) });
  const content = await response.json().catch(() => ({ error: `The server answers ${response.status}.` }));
  if (!response.ok) throw new RangeError(content.error);
  return content;
}
