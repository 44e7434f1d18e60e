// A file of events as two curves. A moment on them becomes a session, which is the network then.

import { at, call, createLike, request } from "../api.js";
import { drawChart } from "../chart.js";
import { $, count, number, reporting, save, svg } from "../dom.js";
import { choose, listSessions } from "../sessions.js";
import { moment, roundUp } from "../times.js";
import { howItWasRead } from "./read_as.js";

const ROWS = 600, WINDOWS = 30; // about how many of each a suggestion gives
const MOST_POINTS = 4000, LEFT = 62;
const COLUMNS = ["t", "weight", "lower", "upper", "components", "vertices", "edges"];

const form = $("timeline-form"), slider = $("moment");
let source = null; // the file, its stem, and how to read it
let shown = null; // the reply, its settings, its rows and the curves' scales
let made = null; // the session of the last moment
let asking = new AbortController(), turn = Promise.resolve();

/** `read_as` is a preview's, of the whole file. */
export function showTimeline(file, stem, options, { times, w }) {
  const span = times.last - times.first || 1;
  [source, shown, made] = [{ file, stem, options: options.filter(([name]) => name !== "duplicates" && name !== "until") }, null, null];
  const { window, step, combine, objective } = form.elements;
  [window.value, step.value] = [roundUp(span / WINDOWS, times), roundUp(span / ROWS, times)];
  // Without weights, the pairs that meet most often are the ones that hold the network together.
  [combine.value, objective.value] = w ? ["last", "min"] : ["count", "max"];
  $("timeline-name").textContent = file.name;
  $("timeline").hidden = false;
  return redraw();
}

const ask = (settings, more) =>
  request("POST", "timeline", { query: [...source.options, ...Object.entries({ ...settings, ...more })], body: source.file, signal: asking.signal });

const redraw = reporting("timeline-problem", async () => {
  asking.abort();
  asking = new AbortController();
  const settings = Object.fromEntries([...new FormData(form)].map(([name, text]) => [name, text.trim()]).filter(([, text]) => text));
  $("timeline-note").textContent = "Working…";
  $("timeline-save").disabled = $("curves").hidden = true;
  const reply = await (await ask(settings).finally(() => ($("timeline-note").textContent = ""))).json();
  const rows = reply.t.map((_, i) => Object.fromEntries(COLUMNS.map((name) => [name, reply[name][i]])));
  const { times, warnings } = reply.read_as;
  shown = { settings, rows, times };
  $("timeline-note").textContent = [`${count(rows.length, "step")}.`, howItWasRead(reply.read_as), ...warnings].join(" ");
  $("timeline-save").disabled = $("curves").hidden = false;
  slider.max = rows.length - 1;
  slider.value = rows.reduce((best, row, i) => (row.edges > rows[best].edges ? i : best), 0);
  draw();
});

/** Of each stretch, only the rows with its least and its greatest value. */
function thinned(rows, field) {
  const stride = Math.ceil((2 * rows.length) / MOST_POINTS), kept = new Set([0, rows.length - 1]);
  for (let start = 0; start < rows.length; start += stride) {
    const places = Array.from({ length: Math.min(stride, rows.length - start) }, (_, i) => start + i);
    for (const sign of [1, -1]) kept.add(places.reduce((a, b) => (sign * rows[b][field] > sign * rows[a][field] ? b : a)));
  }
  return [...kept].sort((a, b) => a - b).map((i) => rows[i]);
}

function draw() {
  if (!shown || $("timeline").hidden) return;
  for (const field of ["weight", "components"]) {
    const chart = $(`${field}-curve`);
    shown.scale = drawChart(chart, thinned(shown.rows, field), { times: shown.times, field, left: LEFT });
    chart.append(svg("line", { class: "moment", y1: 0, y2: chart.clientHeight - 18 }));
  }
  mark();
}

function mark() {
  const { t, weight, components, vertices } = shown.rows[slider.value];
  for (const line of $("curves").querySelectorAll(".moment")) {
    for (const end of ["x1", "x2"]) line.setAttribute(end, shown.scale.x(t));
  }
  slider.ariaValueText = moment(t, shown.times);
  $("moment-note").textContent =
    `${slider.ariaValueText}: weight ${number(weight)}, ${count(vertices, "vertex", "vertices")} in ${count(components, "component")}.`;
}

/** One at a time, and only the latest choice. */
function chooseMoment() {
  const chosen = slider.value;
  turn = turn.then(reporting("timeline-problem", () => slider.value === chosen && showMoment(shown.rows[chosen].t)));
}

async function showMoment(t) {
  const { settings: { window, combine, objective }, times } = shown;
  const config = { algorithm: "exact", combine, objective, time_unit: times.unit, window: window ?? 1e29 };
  const name = await createLike(`${source.stem.slice(0, 30)} ${moment(t, times).replace(/ UTC|:/g, "")}`, config);
  try {
    const query = [...source.options, ["until", t]];
    await call("POST", at(name, "/import"), { query, body: source.file });
  } catch (error) {
    await request("DELETE", at(name)).catch(() => {});
    throw error;
  }
  const earlier = made;
  choose((made = name));
  // Unless someone has written to it since.
  const reading = earlier && (await call("GET", at(earlier, "/weight")).catch(() => null));
  if (reading?.version === 1) await request("DELETE", at(earlier));
  await listSessions();
}

form.onsubmit = redraw;
slider.oninput = mark;
slider.onchange = chooseMoment;
for (const chart of $("curves").querySelectorAll("svg")) {
  chart.onclick = ({ clientX }) => {
    const t = shown.scale.at(clientX - chart.getBoundingClientRect().left), { rows } = shown;
    slider.value = rows.reduce((best, row, i) => (Math.abs(row.t - t) < Math.abs(rows[best].t - t) ? i : best), 0);
    mark();
    chooseMoment();
  };
}
$("timeline-save").onclick = reporting("timeline-problem", async () =>
  save(await (await ask(shown.settings, { output: "csv" })).blob(), `${source.stem}-timeline.csv`));
$("timeline-close").onclick = () => {
  asking.abort();
  $("timeline").hidden = true;
};
addEventListener("resize", draw);
