// When the picture and the critical links are fetched. The server locks a session to survey it,
// so only a small one is followed live: a larger one waits for a lull, and a huge one for a click.

import { at, call, paged } from "../api.js";
import { $, number, pause, reporting } from "../dom.js";
import { markForest } from "../edges.js";
import { MOST_LINKS, clearCritical, showCritical } from "./critical.js";
import { Feed } from "./feed.js";
import { axesOf } from "./geography.js";
import { pair } from "./scene.js";
import { askOverview, clearView, showForest, showOverview } from "./view.js";

const MOST_DRAWN = 50_000, MOST_FOLLOWED = 250_000; // vertices
const MOST_MAPPED = 200_000; // edges
const TICK_MS = 250, LULL_MS = 1500, REST = 20; // it rests this many times as long as a survey took

const isSmall = ({ vertices, edges }) => vertices <= 150 && edges <= 600;
const isDense = ({ vertices, edges }) => edges > 4 * vertices; // so that only its forest can be read
const isHuge = ({ vertices, edges }) => vertices > MOST_DRAWN || edges > 250_000;
// Up to this many edges, even a huge session is drawn once unasked.
const FIRST_LOOK = 2_000_000;

/** `latest` gives the newest reading, and when this page saw it arrive. */
export async function keepPanels(session, latest, noteComponents) {
  const { name, sign, signal } = session, options = { signal, background: true };
  const get = (route, query) => call("GET", at(name, route), { ...options, query });
  let shown = null, busy = false, restUntil = 0;
  let hasLooked = false; // at more than a small graph
  let graph = null, isBehindFeed = false, drawUntil = 0;
  const feed = session.isTracked && latest().vertices <= MOST_FOLLOWED ? new Feed() : null;

  async function fetchLinks() {
    const page = await get("/critical", { limit: 2 * MOST_LINKS });
    if (page.bridges <= MOST_LINKS || !page.next) return page;
    const others = await get("/critical", { limit: MOST_LINKS, cursor: page.bridges });
    return { ...page, edges: [...page.edges.slice(0, MOST_LINKS), ...others.edges] };
  }

  async function refresh() {
    const reading = latest(), started = performance.now();
    let surveyed = started;
    busy = $("refresh").disabled = true;
    try {
      const links = await fetchLinks();
      surveyed = performance.now();
      graph = reading.vertices > MOST_DRAWN ? null : graph;
      if (reading.vertices > MOST_DRAWN) showOverview(await askOverview());
      else await drawForest(reading);
      showCritical(links, sign);
      noteComponents(links);
      shown = links.version;
    } finally {
      busy = $("refresh").disabled = false;
      const now = performance.now();
      restUntil = isSmall(reading) ? 0 : now + REST * (surveyed - started) + (now - surveyed);
    }
  }

  /** Only if they add something to the forest's ends. */
  async function fetchVertices(reading, forest) {
    const { attributes: names } = await get("/vertices", { limit: 1 });
    const hasLone = new Set(forest.flatMap(({ u, v }) => [String(u), String(v)])).size < reading.vertices;
    const vertices = names.length || hasLone || session.levels ? await paged(get, "/vertices", "vertices", MOST_DRAWN) : [];
    return { vertices, names, axes: axesOf(vertices, names) };
  }

  async function drawForest(reading) {
    const { edges: forest, version } = await get("/forest", { limit: MOST_DRAWN });
    const about = await fetchVertices(reading, forest);
    const hasOthers = about.axes ? reading.edges <= MOST_MAPPED : isSmall(reading) && !isDense(reading);
    const all = hasOthers ? await paged(get, "/edges", "edges") : null;
    // Of an edge that leaves the forest, the feed does not say whether it is still in the graph.
    const inForest = new Set(forest.map(pair)), others = all?.filter((edge) => !inForest.has(pair(edge)));
    draw({ forest, others, version, ...about });
  }

  function draw(next) {
    const started = performance.now();
    graph = feed?.version > next.version ? { ...next, forest: [...feed.forest.values()], version: feed.version } : next;
    showForest(graph);
    markForest(graph.forest);
    drawUntil = performance.now() + 3 * (performance.now() - started);
  }

  function isDue(reading) {
    if (isSmall(reading)) return true;
    const now = performance.now(), isQuiet = now > reading.seen + LULL_MS && now > restUntil;
    return isQuiet && (!isHuge(reading) || (!hasLooked && reading.edges <= FIRST_LOOK));
  }

  clearView({ ...session, isFollowed: Boolean(feed) });
  $("recent").hidden = !feed;
  feed?.follow(session, () => (isBehindFeed = true));
  clearCritical();
  $("refresh").onclick = reporting("problem", refresh);
  for (; !signal.aborted; await pause(TICK_MS)) {
    const reading = latest(), isStale = shown === null || reading.version > shown;
    // The feed costs the server next to nothing, so its changes are drawn without waiting for a lull.
    if (isBehindFeed && graph && !isSmall(reading) && !document.hidden && performance.now() > drawUntil) {
      isBehindFeed = false;
      if (reading.vertices <= MOST_DRAWN && feed.version > graph.version) draw(graph);
    }
    const isDueNow = isStale && !busy && !document.hidden && isDue(reading);
    $("stale").hidden = !isStale || isSmall(reading);
    $("stale-note").textContent =
      busy || isDueNow ? "Drawing…" : shown === null ? "Not drawn yet." : `${feed ? "Critical links as" : "As"} of version ${number(shown)}.`;
    if (!isDueNow) continue;
    hasLooked ||= !isSmall(reading);
    // A failure is tried again; the stream is what reports an absent server.
    await refresh().catch(() => pause(LULL_MS));
  }
}
