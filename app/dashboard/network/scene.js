// What is drawn: vertices or clusters by index, the forest between them, and where each lies.

import { mapOut } from "./geography.js";
import { layOut } from "./layout.js";
import { lengthScale, place } from "./placement.js";
import { rootForest } from "./tree.js";

const MOST_TO_SCALE = 1200; // vertices

/** The radius of a mark for that many vertices, where a typical edge is 1 long. */
export const markRadius = (count) => 0.085 * Math.sqrt(count);

/**
 * `others` are the edges outside the forest, where those are drawn, and `axes` the attributes that
 * place `vertices`, if any do. It keeps the vertices where the scene `before` had them, if it can.
 */
export function ofForest({ forest, others, vertices, axes }, before, sign, aspect) {
  const index = new Map();
  const number = (label) => index.get(String(label)) ?? index.set(String(label), index.size).size - 1;
  const numbered = ({ u, v, w }) => ({ a: number(u), b: number(v), w });
  const edges = forest.map(numbered), [attributes, names] = [[], []];
  for (const vertex of vertices) [attributes[number(vertex.id)], names[number(vertex.id)]] = [vertex.attributes, vertex.clusters];
  const labels = [...index.keys()], tree = rootForest(labels.length, edges);
  const isSpare = ({ a, b }) => a !== undefined && b !== undefined && tree.parent[a] !== b && tree.parent[b] !== a;
  const spare = (others ?? []).map(({ u, v, w }) => ({ a: index.get(String(u)), b: index.get(String(v)), w })).filter(isSpare);
  const scene = { labels, index, attributes, names, edges, spare, tree };
  scene.kind = axes ? "map" : others ? "graph" : labels.length <= MOST_TO_SCALE ? "tree" : "large";
  const was = (v) => {
    const old = before?.kind === scene.kind ? before.index.get(labels[v]) : undefined;
    return old === undefined ? undefined : [before.x[old], before.y[old]];
  };
  scene.isLike = tree.order.filter(was).length > 0.7 * labels.length;
  if (axes) return Object.assign(scene, mapOut(scene, axes));
  if (scene.kind !== "large") return Object.assign(scene, toScale(scene, was, sign, aspect));
  return Object.assign(scene, scene.isLike && before.isFollowed ? asBefore(tree, was) : layOut(tree, aspect));
}

/** Vertices at distance 0 share one mark: `members` has them, under the first. */
function toScale({ edges, spare, tree: { order, parent, edge, trees } }, was, sign, aspect) {
  const markOf = [];
  for (const v of order) markOf[v] = sign > 0 && parent[v] >= 0 && edges[edge[v]].w === 0 ? markOf[parent[v]] : v;
  const members = Map.groupBy(order, (v) => markOf[v]), room = (v) => markRadius(members.get(v).length);
  const apart = (some) => some.map(({ a, b, w }) => ({ a: markOf[a], b: markOf[b], w })).filter(({ a, b }) => a !== b);
  const { lengthOf, isLog } = lengthScale(apart(edges).map(({ w }) => w), sign);
  const treeOf = new Map(trees.flatMap((tree) => tree.map((v) => [v, tree])));
  const links = apart([...edges, ...spare.filter(({ a, b }) => treeOf.get(a) === treeOf.get(b))]);
  const lengths = links.map(({ a, b, w }) => ({ a, b, length: lengthOf(w) + room(a) + room(b) }));
  const points = place(trees.map((tree) => tree.filter((v) => members.has(v))), lengths, was, room, aspect);
  const [x, y] = [0, 1].map((axis) => Float64Array.from(markOf, (mark) => points.get(mark)[axis]));
  return { x, y, members, markOf, isLog };
}

/** A new vertex lies by its neighbour, so that a change is seen where it happens. */
function asBefore({ order, parent }, was) {
  const [x, y] = [0, 1].map(() => new Float64Array(order.length));
  for (const v of order) {
    [x[v], y[v]] = was(v) ?? [(x[parent[v]] ?? 0) + Math.cos(2.4 * v), (y[parent[v]] ?? 0) + Math.sin(2.4 * v)];
  }
  return { x, y };
}

export function ofOverview({ clusters, edges: borders }, aspect) {
  const edges = borders.map(({ between: [a, b], w }) => ({ a, b, w }));
  const tree = rootForest(clusters.length, edges);
  const labels = clusters.map(({ member }) => String(member));
  return { kind: "overview", labels, sizes: clusters.map(({ size }) => size), edges, spare: [], tree, ...layOut(tree, aspect) };
}

export const pair = ({ u, v }) => JSON.stringify([String(u), String(v)].sort());

/** Each vertex's cluster, numbered from the largest, and their sizes. */
export function clustersOf({ tree: { order, parent, edge }, edges }, joins) {
  const of = new Int32Array(order.length), sizes = [];
  for (const v of order) {
    of[v] = parent[v] >= 0 && joins(edges[edge[v]].w) ? of[parent[v]] : sizes.push(0) - 1;
    sizes[of[v]]++;
  }
  const ranked = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]), rank = [];
  ranked.forEach((cluster, i) => (rank[cluster] = i));
  return { of: of.map((cluster) => rank[cluster]), sizes: ranked.map((cluster) => sizes[cluster]) };
}

/** The vertices on b's side of the forest's edge from a to b. */
export function sideOf({ tree: { trees, parent } }, a, b) {
  const lower = parent[b] === a ? b : a, below = new Set([lower]);
  const tree = trees.find((vertices) => vertices.includes(b));
  for (const v of tree) if (below.has(parent[v])) below.add(v);
  return tree.filter((v) => below.has(v) === (lower === b));
}
