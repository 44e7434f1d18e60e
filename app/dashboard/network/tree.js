// Roots each tree of a forest at its centroid.

/** `order` lists parents before their children, and `edge[x]` leads from x to `parent[x]`. */
export function rootForest(count, edges) {
  const around = Array.from({ length: count }, () => []);
  edges.forEach(({ a, b }, i) => (around[a].push(i), around[b].push(i)));
  const parent = new Int32Array(count), edge = new Int32Array(count), size = new Int32Array(count);

  function walk(root) {
    const order = [root];
    parent[root] = edge[root] = -1;
    for (const x of order) {
      size[x] = 1;
      for (const i of around[x]) {
        if (i === edge[x]) continue;
        const child = edges[i].a + edges[i].b - x;
        [parent[child], edge[child]] = [x, i];
        order.push(child);
      }
    }
    for (let i = order.length - 1; i > 0; i--) size[parent[order[i]]] += size[order[i]];
    return order;
  }

  const trees = [];
  for (let x = 0; x < count; x++) {
    if (size[x]) continue;
    const first = walk(x);
    trees.push(walk(first.findLast((y) => 2 * size[y] > first.length)));
  }
  trees.sort((one, other) => other.length - one.length);
  return { trees, order: trees.flat(), parent, edge, size };
}
