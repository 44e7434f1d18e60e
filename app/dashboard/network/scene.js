// What is drawn: vertices or clusters by index, the forest between them, and where each lies.

import { layOut } from "./layout.js";
import { place } from "./placement.js";
import { rootForest } from "./tree.js";

/** A small graph shows its other edges too, and keeps its vertices where `before` had them. */
export function ofForest(forest, every, before, aspect) {
  const index = new Map();
  const number = (label) => index.get(String(label)) ?? index.set(String(label), index.size).size - 1;
  const numbered = ({ u, v, w }) => ({ a: number(u), b: number(v), w });
  const edges = forest.map(numbered);
  const inForest = new Set(forest.map(pair));
  const spare = (every ?? []).filter((edge) => !inForest.has(pair(edge))).map(numbered);
  const labels = [...index.keys()], tree = rootForest(labels.length, edges);
  if (!every) return { labels, index, edges, spare, tree, ...layOut(tree, aspect) };
  const points = place(every, before?.points ?? new Map());
  const [x, y] = ["x", "y"].map((axis) => labels.map((label) => points.get(label)[axis]));
  return { labels, index, edges, spare, tree, x, y, points };
}

export function ofOverview({ clusters, edges: borders }, aspect) {
  const edges = borders.map(({ between: [a, b], w }) => ({ a, b, w }));
  const tree = rootForest(clusters.length, edges);
  const labels = clusters.map(({ member }) => String(member));
  return { labels, sizes: clusters.map(({ size }) => size), edges, spare: [], tree, ...layOut(tree, aspect) };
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
