// When the picture and the critical links are fetched. The server locks a session to survey it,
// so only a small one is followed live: a larger one waits for a lull, and a huge one for a click.

import { at, call } from "../api.js";
import { $, number, pause, reporting } from "../dom.js";
import { markForest } from "../edges.js";
import { MOST_LINKS, clearCritical, showCritical } from "./critical.js";
import { pair } from "./scene.js";
import { askOverview, clearView, showForest, showOverview } from "./view.js";

const MOST_DRAWN = 50_000; // vertices
const TICK_MS = 250, LULL_MS = 1500, REST = 20; // it rests this many times as long as it worked

const isSmall = ({ vertices, edges }) => vertices <= 150 && edges <= 600;
const isHuge = ({ vertices, edges }) => vertices > MOST_DRAWN || edges > 250_000;
// Up to this many edges, even a huge session is drawn once unasked.
const FIRST_LOOK = 2_000_000;

/** `latest` gives the newest reading, and when this page saw it arrive. */
export async function keepPanels(session, latest, noteComponents) {
  const { name, sign, signal } = session, options = { signal, background: true };
  const get = (route, query) => call("GET", at(name, route), { ...options, query });
  let shown = null, busy = false, restUntil = 0;
  let hasLooked = false; // at more than a small graph

  async function fetchLinks() {
    const page = await get("/critical", { limit: 2 * MOST_LINKS });
    if (page.bridges <= MOST_LINKS || !page.next) return page;
    const others = await get("/critical", { limit: MOST_LINKS, cursor: page.bridges });
    return { ...page, edges: [...page.edges.slice(0, MOST_LINKS), ...others.edges] };
  }

  async function refresh() {
    const reading = latest(), started = performance.now();
    busy = $("refresh").disabled = true;
    try {
      const links = await fetchLinks();
      if (reading.vertices > MOST_DRAWN) showOverview(await askOverview());
      else await drawForest(reading);
      showCritical(links, sign);
      noteComponents(links);
      shown = links.version;
    } finally {
      busy = $("refresh").disabled = false;
      restUntil = performance.now() + REST * (performance.now() - started) * (isSmall(reading) ? 0 : 1);
    }
  }

  async function drawForest(reading) {
    const [forest, all] = await Promise.all([
      get("/forest", { limit: MOST_DRAWN }),
      isSmall(reading) ? get("/edges") : null,
    ]);
    // A write may come between the two, and the picture needs every edge of the forest.
    const every = all && !all.next && !forest.next ? [...forest.edges, ...all.edges] : null;
    showForest(forest.edges, every && [...new Map(every.map((edge) => [pair(edge), edge])).values()]);
    markForest(forest.edges);
  }

  function isDue(reading) {
    if (isSmall(reading)) return true;
    const now = performance.now(), isQuiet = now > reading.seen + LULL_MS && now > restUntil;
    return isQuiet && (!isHuge(reading) || (!hasLooked && reading.edges <= FIRST_LOOK));
  }

  clearView(session);
  clearCritical();
  $("refresh").onclick = reporting("problem", refresh);
  for (; !signal.aborted; await pause(TICK_MS)) {
    const reading = latest(), isStale = shown === null || reading.version > shown;
    const isDueNow = isStale && !busy && !document.hidden && isDue(reading);
    $("stale").hidden = !isStale || isSmall(reading);
    $("stale-note").textContent =
      busy || isDueNow ? "Drawing…" : shown === null ? "Not drawn yet." : `As of version ${number(shown)}.`;
    if (!isDueNow) continue;
    hasLooked ||= !isSmall(reading);
    // A failure is tried again; the stream is what reports an absent server.
    await refresh().catch(() => pause(LULL_MS));
  }
}
