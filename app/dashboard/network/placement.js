// Places vertices so that distances on the page follow hop counts (stress majorization).

const ROUNDS = 40;

/** Hops between all pairs, by breadth-first search. Components stand a little apart. */
function hopCounts(neighbours) {
  const table = neighbours.map((_, source) => {
    const hops = new Array(neighbours.length).fill(-1), queue = [source];
    hops[source] = 0;
    for (const u of queue) {
      for (const v of neighbours[u]) {
        if (hops[v] < 0) {
          hops[v] = hops[u] + 1;
          queue.push(v);
        }
      }
    }
    return hops;
  });
  const apart = table.reduce((most, hops) => Math.max(most, ...hops), 0) / 2 + 2;
  return table.map((hops) => hops.map((count) => (count < 0 ? apart : count)));
}

/** Turns an oblong picture onto its long side. A round one is left, or it would spin. */
function level(points) {
  const mean = (of) => points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const cx = mean(({ x }) => x), cy = mean(({ y }) => y);
  const xx = mean(({ x }) => (x - cx) ** 2), yy = mean(({ y }) => (y - cy) ** 2);
  const xy = mean(({ x, y }) => (x - cx) * (y - cy));
  const angle = Math.hypot(2 * xy, xx - yy) > (xx + yy) / 5 ? Math.atan2(2 * xy, xx - yy) / 2 : 0;
  const cos = Math.cos(angle), sin = Math.sin(angle);
  return points.map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
}

/** Starts from `before`, so that an edit moves the picture little. Returns label → {x, y}. */
export function place(edges, before) {
  const labels = [...new Set(edges.flatMap(({ u, v }) => [String(u), String(v)]))];
  if (!labels.length) return new Map();
  const index = new Map(labels.map((label, i) => [label, i]));
  const neighbours = labels.map(() => []);
  for (const edge of edges) {
    const u = index.get(String(edge.u)), v = index.get(String(edge.v));
    neighbours[u].push(v);
    neighbours[v].push(u);
  }
  const hops = hopCounts(neighbours);

  // Hops from far-apart landmarks give a start with few folds, and the long way across the page.
  const farthest = (values) => values.indexOf(Math.max(...values));
  const west = hops[farthest(hops[0])], east = hops[farthest(west)];
  const north = hops[farthest(west.map((count, i) => Math.min(count, east[i])))];
  const kept = labels.filter((label) => before.has(label)).length > labels.length * 0.7;
  const points = labels.map((label, i) => {
    if (kept && before.has(label)) return { ...before.get(label) };
    const near = kept && neighbours[i].map((j) => before.get(labels[j])).find(Boolean);
    const { x, y } = near || { x: (west[i] - east[i]) / 2, y: north[i] };
    return { x: x + Math.cos(i * 2.4) / 4, y: y + Math.sin(i * 2.4) / 4 };
  });

  for (let round = 0; round < ROUNDS; round++) {
    points.forEach((point, i) => {
      let x = 0, y = 0, total = 0;
      points.forEach((other, j) => {
        if (i === j) return;
        const dx = point.x - other.x, dy = point.y - other.y, pull = 1 / (hops[i][j] * hops[i][j]);
        const stretch = hops[i][j] / (Math.sqrt(dx * dx + dy * dy) || 1);
        x += pull * (other.x + stretch * dx);
        y += pull * (other.y + stretch * dy);
        total += pull;
      });
      point.x = x / total;
      point.y = y / total;
    });
  }
  return new Map(level(points).map((point, i) => [labels[i], point]));
}
