// The picture and its controls: the threshold, the colours, the search, and what is picked out.

import { at, call } from "../api.js";
import { $, count, html, number, reporting, save } from "../dom.js";
import { Camera } from "./camera.js";
import { byAttribute, byCluster, byRank } from "./colours.js";
import { offerColours, offerLevels, showAttributes, showLegend } from "./keys.js";
import { pictureOf } from "./saving.js";
import { clustersOf, ofForest, ofOverview, sideOf } from "./scene.js";
import { keepPainted, surfaceOf } from "./screen.js";

const canvas = $("drawing"), slider = $("threshold"), typed = $("typed-threshold");
const CLOSE_UP = 70; // pixels to an edge
const MOST_LEVELS = 500; // steps of the slider, each with as many edges

let scene = null, clusters = null, colours = null, levels = [];
let session = null; // its name, its sign, its named `levels`, and a signal that ends with it
let threshold = null; // as the viewer set it
let overview = null; // the reply, while clusters are drawn in place of vertices
let marks = {};
let news = null; // the change whose edges are marked

const camera = new Camera(canvas, { changed: (isHeld) => repaint(isHeld), clicked: nameNearest, reset: fitAll });
const repaint = keepPainted(canvas, camera, look);

function look() {
  const drawn = (kind) => (news?.[kind] ?? []).map(endsOf).filter(({ a, b }) => a !== undefined && b !== undefined);
  const [entered, left] = ["entered", "left"].map((kind) => drawn(kind).map((edge) => ({ ...edge, isNews: true })));
  return { scene, clusters, colours, marks, entered, left };
}

const endsOf = ({ u, v }) => ({ a: scene?.index?.get(String(u)), b: scene?.index?.get(String(v)) });

function fitAll() {
  if (scene) camera.fitAll(scene);
}

const aspect = () => canvas.clientWidth / canvas.clientHeight || 1;

export function clearView(next) {
  [session, scene, overview, marks, news, camera.moved] = [next, null, null, {}, null, false];
  // The coarsest of the named levels, if there are any.
  threshold = session.levels?.toSorted((a, b) => session.sign * (b - a))[0] ?? null;
  for (const id of ["drawing-note", "found", "clusters-note", "legend", "attributes", "colour-by"]) $(id).textContent = "";
  $("find").reset();
  $("view-controls").hidden = true;
  offerLevels(session.levels ?? [], reporting("found", ({ target }) => setThreshold(Number(target.value))));
  canvas.replaceChildren();
  repaint();
}

/** `graph` is as `ofForest` takes it, with the `names` of its attributes. */
export function showForest(graph) {
  overview = null;
  const weights = graph.forest.map(({ w }) => w).sort((a, b) => session.sign * (a - b));
  const stride = Math.ceil(weights.length / MOST_LEVELS);
  levels = [...new Set(weights.filter((_, i) => (weights.length - 1 - i) % stride === 0))];
  offerColours(graph.names);
  present({ ...ofForest(graph, scene, session.sign, aspect()), isFollowed: session.isFollowed });
  $("drawing-note").textContent = noteOn(scene, graph.axes);
  // What a screen reader has in place of the picture.
  const item = (kind) => ({ a, b, w }) =>
    html("li", { class: kind }, `${scene.labels[a]} to ${scene.labels[b]}: ${number(w)}, ${kind}`);
  const isListed = scene.kind !== "large" && scene.labels.length <= 150;
  canvas.replaceChildren(isListed ? html("ul", {}, ...scene.edges.map(item("forest")), ...scene.spare.slice(0, 600).map(item("spare"))) : "");
}

function noteOn({ kind, edges, spare, labels, isLog, unplaced, members }, axes) {
  if (!edges.length) return labels.length ? `${count(labels.length, "vertex", "vertices")}, and no edges yet.` : "No edges yet. Add one, or load a file.";
  const forest = `The forest's ${count(edges.length, "edge")}`;
  if (kind === "large") return `${forest}, laid out as a tree.`;
  if (kind === "map") return `${forest}, placed by ${axes.join(" and ")}.${unplaced ? ` ${count(unplaced, "vertex has", "vertices have")} no place.` : ""}`;
  const merged = members.size < labels.length ? " Vertices at distance 0 share a mark." : "";
  if (kind === "graph") return `Thick lines are the forest: ${edges.length} of ${count(edges.length + spare.length, "edge")}.${merged}`;
  return `${forest}, ${session.sign > 0 ? "long" : "short"} where heavy${isLog ? ", on a log scale" : ""}.${merged}`;
}

export function askOverview(vertex) {
  const query = Object.entries({ threshold, vertex }).filter(([, value]) => value !== null && value !== undefined);
  return call("GET", at(session.name, "/overview"), { query, signal: session.signal });
}

export function showOverview(reply) {
  const isSame = overview?.version === reply.version && overview.count === reply.count;
  [overview, levels] = [reply, reply.levels];
  offerColours([]);
  if (!isSame) present(ofOverview(reply, aspect()));
  $("drawing-note").textContent = `Its ${count(reply.clusters.length, "largest cluster")}, each named after a member.`;
  canvas.replaceChildren();
}

function present(next) {
  const sought = marks.link ? undefined : next.index?.get(scene?.labels[marks.named?.[0]]);
  const isSameLayout = next.isLike && (next.kind !== "large" || next.isFollowed);
  [scene, marks] = [next, sought === undefined ? {} : { named: [sought] }];
  $("view-controls").hidden = !scene.labels.length;
  recolour();
  if (!(isSameLayout && camera.moved)) fitAll();
}

function recolour() {
  const level = overview ? overview.threshold : (threshold ?? levels.at(-1));
  const joins = (w) => level !== null && session.sign * (w - level) <= 0, attribute = $("colour-by").value;
  clusters = overview ? null : withNames(clustersOf(scene, joins));
  colours = overview ? byRank(scene.sizes) : attribute ? byAttribute(scene, attribute) : byCluster(scene, clusters, clusters.names);
  [slider.max, slider.value] = [levels.length, levels.filter(joins).length];
  describeLevel(level, overview?.count ?? clusters.sizes.length);
  showLegend(colours.legend);
  if (!overview) describeNamed(marks.named?.length === 1 ? marks.named[0] : undefined);
  repaint();
}

/** At one of the session's levels: each cluster's name, and the vertex that it is written by. */
function withNames(found) {
  const at = session.levels?.indexOf(threshold) ?? -1, hubs = [], { members, tree } = scene;
  if (at < 0) return found;
  const bulk = (v) => members?.get(v)?.length ?? 0;
  for (const v of tree.order) if (hubs[found.of[v]] === undefined || bulk(v) > bulk(hubs[found.of[v]])) hubs[found.of[v]] = v;
  const names = hubs.map((v) => scene.names[v]?.[at]);
  return names.includes(undefined) ? found : { ...found, hubs, names }; // or a write came between two replies
}

function describeLevel(level, clusterCount) {
  const isLevel = Number.isFinite(level) && Math.abs(level) < Number.MAX_VALUE;
  const joined = isLevel ? `${session.sign > 0 ? "up to" : "down to"} ${number(level)}` : "no edges";
  const text = clusterCount === undefined ? joined : `${joined}: ${count(clusterCount, "cluster")}`;
  $("clusters-note").textContent = slider.ariaValueText = text;
  if (document.activeElement !== typed) typed.value = isLevel ? (threshold ?? level) : "";
  for (const button of $("levels").children) button.ariaPressed = Number(button.value) === threshold;
}

async function setThreshold(level) {
  threshold = level;
  if (overview) showOverview(await askOverview());
  else if (scene) recolour();
}

slider.oninput = () => {
  const isAll = !overview && slider.valueAsNumber === levels.length;
  threshold = isAll ? null : (levels[slider.value - 1] ?? -session.sign * Number.MAX_VALUE);
  if (overview) describeLevel(threshold);
  else recolour();
};
slider.onchange = reporting("found", () => overview && setThreshold(threshold));
typed.onchange = reporting("found", () => setThreshold(Number.isFinite(typed.valueAsNumber) ? typed.valueAsNumber : null));
$("colour-by").onchange = recolour;

/** The index of a vertex, or of the drawn cluster that it is in or joins; undefined if none. */
async function locate(label) {
  if (!overview) return scene.index.get(String(label));
  showOverview(await askOverview(label));
  return overview.found?.cluster;
}

function mark(next, vertices) {
  marks = next;
  if (vertices?.length && scene.kind !== "graph") camera.show(scene, vertices, overview ? CLOSE_UP / 2 : CLOSE_UP);
  repaint();
}

$("find").onsubmit = reporting("found", async () => {
  const text = $("find").elements.vertex.value, wanted = text.trim().toLowerCase();
  describeNamed(undefined);
  if (!wanted) return mark({});
  const loosely = (fits) => scene.labels.find((label) => fits(label.toLowerCase()));
  const label =
    overview || scene.index.has(text)
      ? text
      : (loosely((other) => other === wanted) ?? loosely((other) => other.includes(wanted)));
  const v = label === undefined ? undefined : await locate(label);
  if (v === undefined) throw new Error(`Nothing that is drawn is called ${text}.`);
  mark({ named: [v] }, [v]);
  if (overview) $("found").textContent = `${text} ${overview.found.inside ? "is in" : "lies near"} ${describeCluster(v)}`;
  else describeNamed(v);
});

const describeCluster = (v) => `the cluster of ${scene.labels[v]}, with ${count(scene.sizes[v], "vertex", "vertices")}.`;

function describeNamed(v) {
  showAttributes(scene.attributes?.[v] ?? {});
  if (v === undefined) return $("found").replaceChildren();
  const rank = clusters.of[v], size = count(clusters.sizes[rank], "vertex", "vertices");
  const cluster = clusters.names ? `cluster ${clusters.names[rank]}, of ${size}` : `a cluster of ${size}`;
  const twins = (scene.members?.get(scene.markOf[v]) ?? []).filter((other) => other !== v).map((other) => scene.labels[other]);
  const same = twins.length ? ` At distance 0: ${twins.slice(0, 12).join(", ")}${twins.length > 12 ? `, and ${twins.length - 12} more` : ""}.` : "";
  $("found").textContent = `${scene.labels[v]} is in ${cluster}.${same}`;
}

function nameNearest(left, top) {
  if (!scene?.labels.length) return;
  const { scale, dx, dy } = camera;
  const distance = (v) => Math.hypot(scene.x[v] * scale + dx - left, scene.y[v] * scale + dy - top);
  const nearest = scene.tree.order.reduce((best, v) => (distance(v) < distance(best) ? v : best));
  if (distance(nearest) > 20) return;
  mark({ ...marks, named: [nearest] });
  if (overview) $("found").textContent = `That is ${describeCluster(nearest)}`;
  else describeNamed(nearest);
}

/** Marks what a change brought into the forest and took out, and if `go`, looks there. */
export function showChange(change, go) {
  news = change;
  const { entered, left } = look(), ends = [...entered, ...left].flatMap(({ a, b }) => [a, b]);
  if (go && ends.length && scene.kind !== "graph") camera.show(scene, ends, CLOSE_UP / 2);
  repaint();
}

export async function savePicture(format) {
  if (!scene) throw new Error("Nothing is drawn yet.");
  const caption = `${session.name}. ${$("drawing-note").textContent} Joined ${$("clusters-note").textContent}.`;
  save(await pictureOf(format, surfaceOf(canvas), camera, look(), caption), `${session.name}.${format}`);
}

/** Picks out a critical link, or none. `stay` leaves the camera where it is. */
export async function showLink(link, stay = false) {
  for (const id of ["found", "attributes"]) $(id).textContent = "";
  if (!link || !scene) return mark({});
  if (overview) {
    const v = await locate(link.v);
    return v === undefined ? mark({}) : mark({ named: [v], cutOff: [v] }, stay ? null : [v]);
  }
  const lost = endsOf(link), replacement = link.replacement && endsOf(link.replacement);
  const named = [lost, replacement].filter(Boolean).flatMap(({ a, b }) => [a, b]);
  if (named.includes(undefined)) return mark({}); // a write came between the two replies
  const cutOff = replacement ? [] : sideOf(scene, lost.a, lost.b);
  mark({ link: lost, replacement, cutOff, named }, stay ? null : [...named, ...cutOff]);
}

$("zoom-in").onclick = () => camera.step(1);
$("zoom-out").onclick = () => camera.step(-1);
$("zoom-all").onclick = fitAll;
new ResizeObserver(() => (camera.moved ? camera.recentre() : fitAll())).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").onchange = () => repaint();
