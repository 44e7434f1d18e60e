// Lays a large forest out so that it fills the picture and its edges stay short.
//
// It starts as a radial tree, which has no crossings. Then two steps take turns: one spreads the
// vertices evenly, and the other lets the edges pull them back, a little less each time.

const ROUNDS = 24, FIRST_HOLD = 0.002, LAST_HOLD = 1;

/** Each vertex gets about a unit square, in a picture `aspect` times as wide as high. */
export function layOut(tree, aspect) {
  const count = tree.order.length, height = Math.sqrt(count / aspect);
  const [x, y] = radial(tree), vertices = Int32Array.from(tree.order);
  const first = FIRST_HOLD * Math.min(3000 / count, 30);
  for (let round = 0; round < ROUNDS; round++) {
    // An uneven split, and another each round, so that no seam stays in one place.
    spread(vertices, [x, y], [0, 0], [aspect * height, height], 0.38 + 0.24 * ((round * 0.618) % 1));
    const hold = first * (LAST_HOLD / first) ** (round / (ROUNDS - 1));
    for (const axis of [x, y]) relax(tree, axis, hold);
  }
  return { x, y };
}

/** Each subtree has a wedge to match its size, and depth is the radius. */
function radial({ order, parent, size }) {
  const [x, y, depth, next] = Array.from({ length: 4 }, () => new Float64Array(order.length));
  let free = 0;
  for (const v of order) {
    const isRoot = parent[v] < 0, from = isRoot ? free : next[parent[v]];
    if (isRoot) free += size[v];
    else next[parent[v]] += size[v];
    next[v] = from + 0.5;
    depth[v] = isRoot ? Math.sqrt(order.length) * (from > 0) : depth[parent[v]] + 1;
    const angle = (2 * Math.PI * (from + size[v] / 2)) / order.length;
    [x[v], y[v]] = [depth[v] * Math.cos(angle), depth[v] * Math.sin(angle)];
  }
  return [x, y];
}

/** Cuts the box across its long side, and the vertices likewise, until each has a box of its own. */
function spread(vertices, axes, corner, sides, share) {
  if (vertices.length < 2) {
    for (const v of vertices) axes.forEach((axis, i) => (axis[v] = corner[i] + sides[i] / 2));
    return;
  }
  const along = Number(sides[1] > sides[0]), some = Math.round(vertices.length * share);
  const near = [...sides], far = [...sides], further = [...corner];
  near[along] *= some / vertices.length;
  far[along] -= near[along];
  further[along] += near[along];
  partition(vertices, axes[along], some);
  spread(vertices.subarray(0, some), axes, corner, near, share);
  spread(vertices.subarray(some), axes, further, far, share);
}

/** Quickselect: the `some` lowest come first. */
function partition(vertices, axis, some) {
  for (let low = 0, high = vertices.length - 1; low < high; ) {
    const pivot = axis[vertices[some]];
    let i = low, j = high;
    while (i <= j) {
      while (axis[vertices[i]] < pivot) i++;
      while (axis[vertices[j]] > pivot) j--;
      if (i > j) break;
      const held = vertices[i];
      vertices[i++] = vertices[j];
      vertices[j--] = held;
    }
    if (j < some) low = i;
    if (some < i) high = j;
  }
}

/** The balance of a spring on each edge, and one of strength `hold` to where each vertex is now.
 *  On a tree that takes one pass up and one down. */
function relax({ order, parent }, axis, hold) {
  const stiffness = new Float64Array(order.length).fill(hold), pull = axis.map((at) => at * hold);
  for (let i = order.length - 1; i >= 0; i--) {
    const v = order[i];
    if (parent[v] < 0) continue;
    stiffness[parent[v]] += stiffness[v] / (stiffness[v] + 1);
    pull[parent[v]] += pull[v] / (stiffness[v] + 1);
  }
  for (const v of order) {
    axis[v] = parent[v] < 0 ? pull[v] / stiffness[v] : (pull[v] + axis[parent[v]]) / (stiffness[v] + 1);
  }
}
