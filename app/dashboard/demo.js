// Streams a generated network into a session of its own: it grows, and then its links churn.

import { at, call, createLike } from "./api.js";
import { $, pause, reporting } from "./dom.js";
import { choose } from "./sessions.js";

const COLUMNS = 12, ROWS = 7, STEPS = 600, STEP_MS = 100;
// A narrow range and a loose epsilon, so that a graph small enough to draw is still estimated.
const CONFIG = { algorithm: "deterministic", epsilon: 0.25, w_min: 1, W: 4 };

/** A triangular mesh, column by column. */
function mesh() {
  const links = [];
  for (let column = 0; column < COLUMNS; column++) {
    for (let row = 0; row < ROWS; row++) {
      const u = column * ROWS + row, slant = column % 2 ? 1 : -1;
      if (column) links.push({ u, v: u - ROWS });
      if (row) links.push({ u, v: u - 1 });
      if (column && row + slant >= 0 && row + slant < ROWS) links.push({ u, v: u - ROWS + slant });
    }
  }
  return links;
}

function* batches() {
  const links = mesh(), down = [];
  const set = (link, tide) => {
    const share = Math.random() ** (2 ** -tide);
    return { op: "set", ...link, w: Math.round(10 * (CONFIG.w_min + share * (CONFIG.W - CONFIG.w_min))) / 10 };
  };
  const takeAny = () => links.splice(Math.floor(Math.random() * links.length), 1)[0];
  for (let i = 0; i < links.length; i += 12) yield links.slice(i, i + 12).map((link) => set(link, 0));
  for (let step = 0; step < STEPS; step++) {
    const tide = 2 * Math.sin(step / 10); // prices rise and fall together, so the chart has a shape
    const failed = takeAny();
    const changed = Array.from({ length: 14 }, takeAny);
    if (down.push(failed) > 12) changed.push(down.shift());
    links.push(...changed);
    yield [{ op: "delete", ...failed }, ...changed.map((link) => set(link, tide))];
  }
}

async function stream(signal) {
  const name = await createLike("demo", CONFIG);
  choose(name);
  for (const updates of batches()) {
    if (signal.aborted) return;
    try {
      await call("POST", at(name, "/batch"), { json: { updates } });
    } catch (error) {
      if (error.code === "session_not_found") return;
      if (error.code !== "edge_not_found") throw error; // the visitor may have removed it first
    }
    await pause(STEP_MS);
  }
}

export function setUpDemo() {
  let running = null;
  $("demo").onclick = reporting("problem", async () => {
    if (running) return running.abort();
    running = new AbortController();
    $("demo").textContent = "Stop the demo";
    try {
      await stream(running.signal);
    } finally {
      running = null;
      $("demo").textContent = "Run the demo";
    }
  });
}
