// A plan's progress and the outputs' last writes. The page only shows them.

import { byId, element, figure, part, quantity, quiet, spaced } from "./text.js";

const minute = (time) => time.slice(0, 16).replace("T", " ");

function result([name, { value, uncertainty }]) {
  const bound = quantity(uncertainty, "", 2);
  return figure(name, value === null ? `under ${bound}` : `${quantity(value, "", 3)} ± ${bound}`);
}

function progress({ name, state, time, round, rounds, step, activity, points }, isStale) {
  const shown = state === "running" && isStale ? "no sign of life" : spaced(state);
  const badge = element("span", ["running", "finished"].includes(shown) ? "badge" : "badge bad", shown);
  const figures = [figure("points", `${points}`)];
  if (rounds > 1) figures.unshift(figure("round", `${round} of ${rounds}`));
  if (step) figures.unshift(figure("step", step));
  const latest = element("p", "", quiet(`${minute(time)} `), activity);
  return part(name, badge, element("div", "figures", ...figures), latest);
}

function output([name, { value, unit, time, problem }]) {
  return figure(name, quantity(value, unit), quiet(problem ? `failed: ${problem}` : minute(time)));
}

function partIfAny(title, remark, figures) {
  if (!figures.length) return "";
  return part(title, quiet(remark), element("div", "figures", ...figures));
}

export function showControl({ plan, outputs }) {
  byId("control").hidden = !plan && !Object.keys(outputs).length;
  byId("control").replaceChildren(
    plan ? progress(plan, document.body.classList.contains("stale")) : "",
    partIfAny("Result so far", "± at k = 2", Object.entries(plan?.figures ?? {}).map(result)),
    partIfAny("Outputs", "as read back after their last write", Object.entries(outputs).map(output)),
  );
}
