// Places the vertices of a small graph so that distances on the page follow those along its edges
// (stress majorization). Each component is placed alone, and then they are packed in rows.

import { rootForest } from "./tree.js";

const ROUNDS = 40, MOST_STRETCH = 6, GAP = 1.2;

/** An edge's length on the page, about 1 for a typical one. Wide ranges get a logarithmic scale. */
export function lengthScale(weights, sign) {
  const sorted = Float64Array.from(weights).sort(), [low, high] = [sorted[0], sorted.at(-1)];
  const isLog = low > 0 && high > MOST_STRETCH * low, along = isLog ? Math.log : (w) => w;
  const share = (w) => Math.min(Math.max((along(w) - along(low)) / (along(high) - along(low)) || 0, 0), 1.3);
  const stretch = low > 0 && !isLog ? high / low : MOST_STRETCH;
  const length = (w) => 1 + (stretch - 1) * (sign > 0 ? share(w) : Math.max(1 - share(w), 0));
  const typical = length(sorted[sorted.length >> 1]);
  return { lengthOf: (w) => length(w) / typical, isLog };
}

/** Shortest ways between all pairs. On a tree each search passes over each edge once. */
function distances(around) {
  return around.map((_, source) => {
    const far = new Float32Array(around.length).fill(Infinity), queue = [source];
    far[source] = 0;
    for (const u of queue) {
      for (const [v, length] of around[u]) {
        if (far[u] + length < far[v] * (1 - 1e-6)) {
          far[v] = far[u] + length;
          queue.push(v);
        }
      }
    }
    return far;
  });
}

/** Each subtree gets a wedge to match its size, which leaves no crossings. */
function wedges({ order, parent, size }, far) {
  const [x, y, next] = Array.from({ length: 3 }, () => new Float64Array(order.length));
  for (const v of order.slice(1)) {
    const angle = (2 * Math.PI * (next[parent[v]] + size[v] / 2)) / (order.length - 1), length = far[v][parent[v]];
    [next[v], next[parent[v]]] = [next[parent[v]] + 0.5, next[parent[v]] + size[v]];
    [x[v], y[v]] = [x[parent[v]] + length * Math.cos(angle), y[parent[v]] + length * Math.sin(angle)];
  }
  return [x, y];
}

/** Distances from far-apart landmarks give a graph with cycles a start with few folds. */
function landmarks(far) {
  const farthest = (values) => values.indexOf(Math.max(...values));
  const west = far[farthest(far[0])], east = far[farthest(west)];
  const north = far[farthest(west.map((length, i) => Math.min(length, east[i])))];
  const jitter = (wave) => (at, i) => at + wave(i * 2.4) / 4;
  return [west.map((length, i) => (length - east[i]) / 2).map(jitter(Math.cos)), north.map(jitter(Math.sin))];
}

function settle([x, y], far) {
  for (let round = 0; round < ROUNDS && x.length > 1; round++) {
    for (let i = 0; i < x.length; i++) {
      let sumX = 0, sumY = 0, total = 0;
      for (let j = 0, row = far[i]; j < x.length; j++) {
        if (i === j) continue;
        const dx = x[i] - x[j], dy = y[i] - y[j], pull = 1 / (row[j] * row[j]);
        const stretch = row[j] / (Math.sqrt(dx * dx + dy * dy) || 1);
        sumX += pull * (x[j] + stretch * dx);
        sumY += pull * (y[j] + stretch * dy);
        total += pull;
      }
      [x[i], y[i]] = [sumX / total, sumY / total];
    }
  }
}

/** Each edge of a tree keeps its direction, and gets just its length. */
function straighten([x, y], { order, parent }, far) {
  const angles = order.map((v) => Math.atan2(y[v] - y[parent[v]], x[v] - x[parent[v]]));
  order.forEach((v, i) => {
    if (i) [x[v], y[v]] = [x[parent[v]] + far[v][parent[v]] * Math.cos(angles[i]), y[parent[v]] + far[v][parent[v]] * Math.sin(angles[i])];
  });
}

/** Turns an oblong picture onto its long side. A round one is left, or it would spin. */
function level([x, y]) {
  const mean = (of) => x.reduce((sum, _, i) => sum + of(i), 0) / x.length;
  const cx = mean((i) => x[i]), cy = mean((i) => y[i]);
  const xx = mean((i) => (x[i] - cx) ** 2), yy = mean((i) => (y[i] - cy) ** 2), xy = mean((i) => (x[i] - cx) * (y[i] - cy));
  const angle = Math.hypot(2 * xy, xx - yy) > (xx + yy) / 5 ? Math.atan2(2 * xy, xx - yy) / 2 : 0;
  const cos = Math.cos(angle), sin = Math.sin(angle);
  return [x.map((at, i) => at * cos + y[i] * sin), y.map((at, i) => at * cos - x[i] * sin)];
}

/** `edges` have `a`, `b` and `length`. It starts from where `was` puts the vertices, if it puts most. */
function placeOne(count, edges, was) {
  const around = Array.from({ length: count }, () => []);
  for (const { a, b, length } of edges) around[a].push([b, length]), around[b].push([a, length]);
  const far = distances(around), tree = edges.length < count && rootForest(count, edges);
  const known = around.map((_, v) => was(v));
  let points = tree ? wedges(tree, far) : landmarks(far);
  if (known.filter(Boolean).length > Math.max(0.7 * count, 2)) {
    const near = (v) => around[v].map(([other]) => known[other]).find(Boolean) ?? known.find(Boolean);
    points = [Math.cos, Math.sin].map((wave, axis) => Float64Array.from(known, (point, v) => point?.[axis] ?? near(v)[axis] + wave(v * 2.4) / 4));
  }
  settle(points, far);
  if (tree) straighten(points, tree, far);
  return level(points);
}

/** `parts` are the components' vertices, the largest first, and `room` says how wide a vertex is. */
export function place(parts, edges, was, room, aspect) {
  const partOf = new Map(parts.flatMap((part, p) => part.map((v, i) => [v, [p, i]])));
  const inside = Map.groupBy(edges, ({ a }) => partOf.get(a)[0]);
  const boxes = parts.map((part, p) => {
    const local = (inside.get(p) ?? []).map(({ a, b, length }) => ({ a: partOf.get(a)[1], b: partOf.get(b)[1], length }));
    const points = placeOne(part.length, local, (i) => was(part[i]));
    const ends = (pick, side) => points.map((axis) => pick(...axis.map((at, i) => at + side * room(part[i]))));
    const [[left, top], [right, bottom]] = [ends(Math.min, -1), ends(Math.max, 1)];
    return { part, points, left, top, width: right - left + GAP, height: bottom - top + GAP };
  });
  const area = boxes.reduce((sum, { width, height }) => sum + width * height, 0);
  const most = Math.max(Math.sqrt(area * aspect) * 1.1, ...boxes.map(({ width }) => width)), found = new Map();
  let [across, down, tallest] = [0, 0, 0];
  for (const { part, points: [x, y], left, top, width, height } of boxes) {
    if (across + width > most) [across, down, tallest] = [0, down + tallest, 0];
    part.forEach((v, i) => found.set(v, [across + x[i] - left, down + y[i] - top]));
    [across, tallest] = [across + width, Math.max(tallest, height)];
  }
  return found;
}
