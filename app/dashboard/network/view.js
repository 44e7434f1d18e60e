// The picture and its controls: the threshold, the search, and the link that is picked out.

import { at, call } from "../api.js";
import { $, count, html, number, reporting } from "../dom.js";
import { Camera } from "./camera.js";
import { paint } from "./paint.js";
import { clustersOf, ofForest, ofOverview, sideOf } from "./scene.js";

const canvas = $("drawing"), slider = $("threshold");
const CLOSE_UP = 70; // pixels to an edge
const MOST_LEVELS = 500; // steps of the slider, each with as many edges

let scene = null, clusters = null, levels = [], frame = 0;
let session = null; // its name, its sign, and a signal that ends with it
let threshold = null; // as the viewer set it
let overview = null; // the reply, while clusters are drawn in place of vertices
let marks = {};

const camera = new Camera(canvas, { changed: repaint, clicked: nameNearest, reset: fitAll });

function repaint() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => paint(canvas, scene, camera, clusters, marks));
}

function fitAll() {
  if (scene) camera.fitAll(scene);
}

const aspect = () => canvas.clientWidth / canvas.clientHeight || 1;

export function clearView(next) {
  [session, scene, overview, threshold, marks, camera.moved] = [next, null, null, null, {}, false];
  for (const id of ["drawing-note", "found", "clusters-note"]) $(id).textContent = "";
  $("find").reset();
  $("view-controls").hidden = true;
  canvas.replaceChildren();
  repaint();
}

/** With `every` edge of a small graph, it is drawn whole. */
export function showForest(forest, every) {
  const wasSmall = Boolean(scene?.points);
  overview = null;
  const weights = forest.map(({ w }) => w).sort((a, b) => session.sign * (a - b));
  const stride = Math.ceil(weights.length / MOST_LEVELS);
  levels = [...new Set(weights.filter((_, i) => (weights.length - 1 - i) % stride === 0))];
  present(ofForest(forest, every, scene, aspect()), wasSmall && Boolean(every));
  $("drawing-note").textContent = !forest.length
    ? "No edges yet. Add one, or load a file."
    : every
      ? `Thick lines are the forest: ${forest.length} of ${count(every.length, "edge")}.`
      : `The forest's ${count(forest.length, "edge")}, laid out as a tree.`;
  // What a screen reader has in place of the picture.
  const item = (kind) => ({ a, b, w }) =>
    html("li", { class: kind }, `${scene.labels[a]} to ${scene.labels[b]}: ${number(w)}, ${kind}`);
  canvas.replaceChildren(every ? html("ul", {}, ...scene.edges.map(item("forest")), ...scene.spare.map(item("spare"))) : "");
}

export function askOverview(vertex) {
  const query = Object.entries({ threshold, vertex }).filter(([, value]) => value !== null && value !== undefined);
  return call("GET", at(session.name, "/overview"), { query, signal: session.signal });
}

export function showOverview(reply) {
  const isSame = overview?.version === reply.version && overview.count === reply.count;
  [overview, levels] = [reply, reply.levels];
  if (!isSame) present(ofOverview(reply, aspect()), false);
  $("drawing-note").textContent = `Its ${count(reply.clusters.length, "largest cluster")}, each named after a member.`;
  canvas.replaceChildren();
}

function present(next, isSameLayout) {
  const sought = marks.link ? undefined : next.index?.get(scene?.labels[marks.named?.[0]]);
  [scene, marks] = [next, sought === undefined ? {} : { named: [sought] }];
  $("view-controls").hidden = !scene.labels.length;
  const level = overview ? overview.threshold : threshold;
  slider.max = levels.length;
  slider.value = levels.filter((w) => (level === null ? !overview : session.sign * (w - level) <= 0)).length;
  colourClusters();
  if (!(isSameLayout && camera.moved)) fitAll();
}

function colourClusters() {
  const level = overview ? overview.threshold : levels[slider.value - 1];
  clusters = overview ? null : clustersOf(scene, (w) => session.sign * (w - level) <= 0);
  describeLevel(level, overview?.count ?? clusters.sizes.length);
  $("found").textContent = marks.named?.length === 1 && !overview ? describe(marks.named[0]) : "";
  repaint();
}

function describeLevel(level, clusterCount) {
  const joined = Number.isFinite(level) ? `${session.sign > 0 ? "up to" : "down to"} ${number(level)}` : "no edges";
  const text = clusterCount === undefined ? joined : `${joined}: ${count(clusterCount, "cluster")}`;
  $("clusters-note").textContent = slider.ariaValueText = text;
}

slider.oninput = () => {
  const isAll = !overview && slider.valueAsNumber === levels.length;
  threshold = isAll ? null : (levels[slider.value - 1] ?? -session.sign * Number.MAX_VALUE);
  if (overview) describeLevel(levels[slider.value - 1]);
  else colourClusters();
};
slider.onchange = reporting("found", async () => overview && showOverview(await askOverview()));

/** The index of a vertex, or of the drawn cluster that it is in or joins; undefined if none. */
async function locate(label) {
  if (!overview) return scene.index.get(String(label));
  showOverview(await askOverview(label));
  return overview.found?.cluster;
}

function mark(next, vertices) {
  marks = next;
  if (vertices?.length && !scene.points) camera.show(scene, vertices, overview ? CLOSE_UP / 2 : CLOSE_UP);
  repaint();
}

$("find").onsubmit = reporting("found", async () => {
  const typed = $("find").elements.vertex.value, wanted = typed.trim().toLowerCase();
  if (!wanted) return mark({});
  const loosely = (fits) => scene.labels.find((label) => fits(label.toLowerCase()));
  const label =
    overview || scene.index.has(typed)
      ? typed
      : (loosely((text) => text === wanted) ?? loosely((text) => text.includes(wanted)));
  const v = label === undefined ? undefined : await locate(label);
  if (v === undefined) throw new Error(`Nothing that is drawn is called ${typed}.`);
  mark({ named: [v] }, [v]);
  $("found").textContent = overview ? `${typed} ${overview.found.inside ? "is in" : "lies near"} ${describe(v)}` : describe(v);
});

function describe(v) {
  if (overview) return `the cluster of ${scene.labels[v]}, with ${count(scene.sizes[v], "vertex", "vertices")}.`;
  return `${scene.labels[v]} is in a cluster of ${count(clusters.sizes[clusters.of[v]], "vertex", "vertices")}.`;
}

function nameNearest(left, top) {
  if (!scene?.labels.length) return;
  const { scale, dx, dy } = camera;
  const distance = (v) => Math.hypot(scene.x[v] * scale + dx - left, scene.y[v] * scale + dy - top);
  const nearest = scene.tree.order.reduce((best, v) => (distance(v) < distance(best) ? v : best));
  if (distance(nearest) > 20) return;
  mark({ ...marks, named: [nearest] });
  $("found").textContent = overview ? `That is ${describe(nearest)}` : describe(nearest);
}

/** Picks out a critical link, or none. `stay` leaves the camera where it is. */
export async function showLink(link, stay = false) {
  $("found").textContent = "";
  if (!link || !scene) return mark({});
  if (overview) {
    const v = await locate(link.v);
    return v === undefined ? mark({}) : mark({ named: [v], cutOff: [v] }, stay ? null : [v]);
  }
  const ends = ({ u, v }) => ({ a: scene.index.get(String(u)), b: scene.index.get(String(v)) });
  const lost = ends(link), replacement = link.replacement && ends(link.replacement);
  const named = [lost, replacement].filter(Boolean).flatMap(({ a, b }) => [a, b]);
  if (named.includes(undefined)) return mark({}); // a write came between the two replies
  const cutOff = replacement ? [] : sideOf(scene, lost.a, lost.b);
  mark({ link: lost, replacement, cutOff, named }, stay ? null : [...named, ...cutOff]);
}

$("zoom-in").onclick = () => camera.step(1);
$("zoom-out").onclick = () => camera.step(-1);
$("zoom-all").onclick = fitAll;
new ResizeObserver(() => (camera.moved ? camera.recentre() : fitAll())).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").onchange = repaint;
