// Follows one session: its figures and chart on every reading, its edges a few times a second.

import { Refusal, at, call, events } from "./api.js";
import { drawChart } from "./chart.js";
import { $, digitsOf, number, pause, weightText } from "./dom.js";
import { clearEdges, showEdges } from "./edges.js";
import { keepPanels } from "./network/panels.js";
import { choose, noteReading, showEngine } from "./sessions.js";
import { moment, timesOf } from "./times.js";

const KEPT = 1000;
const RETRY_MS = 1500;
const EDGES_GAP_MS = 250;

export async function follow(name, signal) {
  let readings = [];
  let fetching = false;
  let seen = 0; // when the latest reading was written, by this page's clock
  let counted = null; // the true components, at some version
  let session = null;
  const chart = () => drawChart($("chart"), readings, { times: session?.window && timesOf(session, readings.at(-1)?.t) });
  addEventListener("resize", chart, { signal });

  async function catchUpEdges() {
    if (fetching) return;
    fetching = true;
    for (let shown; shown !== readings.at(-1) && !signal.aborted; await pause(EDGES_GAP_MS)) {
      const reading = readings.at(-1);
      // A failure is tried again; the stream is what reports an absent server.
      const parts = [showEdges(name, reading, signal), countComponents()];
      await Promise.all(parts).then(() => (shown = reading), () => pause(RETRY_MS));
    }
    fetching = false;
  }

  async function countComponents() {
    showComponents(await call("GET", at(name, "/components"), { signal, background: true }));
  }

  function showComponents({ components, version, exact = true }) {
    if (exact) counted = { components, version };
    const isKnown = counted?.version === version;
    $("components").textContent = isKnown ? number(counted.components) : `≈ ${number(components)}`;
  }

  function show(reading) {
    if (reading.version > (readings.at(-1)?.version ?? -1)) {
      readings.push(reading);
      seen = performance.now();
    }
    readings = readings.slice(-KEPT);
    showFigures(readings.at(-1));
    const { t } = readings.at(-1);
    $("clock").textContent = t === undefined ? "" : ` · at ${moment(t, timesOf(session, t))}`;
    noteReading(name, reading);
    chart();
    catchUpEdges();
  }

  clearEdges();
  $("components").textContent = "";
  while (!signal.aborted) {
    const attempt = new AbortController();
    let cause = null;
    try {
      // Read afresh after each break: a restarted server may hold another graph by this name.
      const options = { signal, background: true };
      session = await call("GET", at(name), options);
      showConfig(session);
      showEngine(session);
      ({ readings } = await call("GET", at(name, "/history"), options));
      const [before, last] = [readings.at(-2), readings.at(-1)];
      // With writes far apart there is no lull to wait for.
      [seen, counted] = [before?.edges && last.time - before.time < 5 ? performance.now() : -Infinity, null];
      const sign = session.objective === "max" ? -1 : 1;
      const watched = { name, sign, levels: session.levels, isTracked: session.track_changes, signal: AbortSignal.any([signal, attempt.signal]) };
      keepPanels(watched, () => ({ ...readings.at(-1), seen }), showComponents);
      for await (const { type, data } of events(at(name, "/events"), signal)) {
        if (type === "deleted") return choose(null);
        if (type === "interrupted") throw new Refusal(data);
        if ($("link").textContent !== "live") Object.assign($("link"), { textContent: "live", title: "" });
        show(data);
      }
    } catch (error) {
      if (signal.aborted) return;
      if (error.code === "session_not_found") return choose(null);
      cause = error.problem?.status ? error : null;
    } finally {
      attempt.abort();
    }
    $("link").textContent = cause ? `reconnecting: ${cause.code.replaceAll("_", " ")}` : "reconnecting";
    $("link").title = cause?.message ?? "";
    await pause(RETRY_MS);
  }
}

function showConfig({ name, algorithm, epsilon, w_min, W, objective, window, combine, clock, track_changes, keep_vertices }) {
  const parts = [algorithm];
  if (algorithm !== "exact") parts.push(`ε = ${epsilon}`);
  if (objective === "max") parts.push("maximum forest");
  if (w_min !== null || W !== null) parts.push(`weights ${w_min ?? "−∞"} to ${W ?? "∞"}`);
  if (window) parts.push(`${combine} over ${window}`);
  if (track_changes || keep_vertices) parts.push(track_changes ? "tracked" : "keeps vertices");
  $("event-time").disabled = !window;
  $("edge-form").elements.t.required = clock === "events";
  $("edge-form").elements.w.required = combine !== "count";
  $("name").textContent = name;
  $("config").textContent = parts.join(" · ");
  const arriving = $("session").hidden;
  $("session").hidden = false;
  // The form that led here has closed, and would leave the keyboard nowhere.
  if (arriving && $("create-form").contains(document.activeElement)) $("name").focus();
}

function showFigures(reading) {
  const { lower, upper, exact, vertices, edges } = reading, digits = digitsOf(reading);
  $("weight").textContent = weightText(reading);
  $("bounds-title").textContent = exact ? "Accuracy" : "True weight";
  $("bounds").textContent = exact ? "exact" : `${number(lower, digits)} to ${number(upper, digits)}`;
  $("vertices").textContent = number(vertices);
  $("edges").textContent = number(edges);
}
