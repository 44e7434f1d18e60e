// Follows one session: its figures and chart on every reading, its edges a few times a second.

import { at, call, events } from "./api.js";
import { drawChart } from "./chart.js";
import { $, number, pause } from "./dom.js";
import { clearEdges, showEdges } from "./edges.js";
import { choose, noteReading, showEngine } from "./sessions.js";

const KEPT = 1000;
const RETRY_MS = 1500;
const EDGES_GAP_MS = 250;

export async function follow(name, signal) {
  let readings = [];
  let fetching = false;
  const chart = () => drawChart($("chart"), readings);
  addEventListener("resize", chart, { signal });

  async function catchUpEdges() {
    if (fetching) return;
    fetching = true;
    for (let shown; shown !== readings.at(-1) && !signal.aborted; await pause(EDGES_GAP_MS)) {
      const reading = readings.at(-1);
      // A failure is tried again; the stream is what reports an absent server.
      await showEdges(name, reading, signal).then(() => (shown = reading), () => pause(RETRY_MS));
    }
    fetching = false;
  }

  function show(reading) {
    if (reading.version > (readings.at(-1)?.version ?? -1)) readings.push(reading);
    readings = readings.slice(-KEPT);
    showFigures(readings.at(-1));
    noteReading(name, reading);
    chart();
    catchUpEdges();
  }

  clearEdges();
  while (!signal.aborted) {
    try {
      // Read afresh after each break: a restarted server may hold another graph by this name.
      const options = { signal, background: true };
      const session = await call("GET", at(name), options);
      showConfig(session);
      showEngine(session);
      ({ readings } = await call("GET", at(name, "/history"), options));
      for await (const { type, data } of events(at(name, "/events"), signal)) {
        if (type === "deleted") return choose(null);
        if ($("link").textContent !== "live") $("link").textContent = "live";
        show(data);
      }
    } catch (error) {
      if (signal.aborted) return;
      if (error.code === "session_not_found") return choose(null);
    }
    $("link").textContent = "reconnecting";
    await pause(RETRY_MS);
  }
}

function showConfig({ name, algorithm, epsilon, w_min, W, objective }) {
  const parts = [algorithm];
  if (algorithm !== "exact") parts.push(`ε = ${epsilon}`);
  if (objective === "max") parts.push("maximum forest");
  if (w_min !== null || W !== null) parts.push(`weights ${w_min ?? "−∞"} to ${W ?? "∞"}`);
  $("name").textContent = name;
  $("config").textContent = parts.join(" · ");
  const arriving = $("session").hidden;
  $("session").hidden = false;
  // The form that led here has closed, and would leave the keyboard nowhere.
  if (arriving && $("create-form").contains(document.activeElement)) $("name").focus();
}

function showFigures({ weight, lower, upper, exact, vertices, edges }) {
  const digits = Math.max(6, Math.ceil(Math.log10(Math.abs(upper) + 1)));
  $("weight").textContent = exact ? number(weight, 12) : `≈ ${number(weight, digits)}`;
  $("bounds-title").textContent = exact ? "Accuracy" : "True weight";
  $("bounds").textContent = exact ? "exact" : `${number(lower, digits)} to ${number(upper, digits)}`;
  $("vertices").textContent = number(vertices);
  $("edges").textContent = number(edges);
}
