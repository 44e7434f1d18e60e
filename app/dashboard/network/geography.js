// Places vertices by their attributes `lon` and `lat`, or `x` and `y`.

const AXES = [[/^(lon|lng|long|longitude)$/i, /^(lat|latitude)$/i], [/^x$/i, /^y$/i]];

const median = (values) => Float64Array.from(values).sort()[values.length >> 1];
const extent = (values) => values.reduce(([low, high], at) => [Math.min(low, at), Math.max(high, at)], [Infinity, -Infinity]);

/** The names of the two attributes that place at least half of the vertices, if there are such. */
export function axesOf(vertices, names) {
  const pairs = AXES.map((patterns) => patterns.map((pattern) => names.find((name) => pattern.test(name))));
  const isPlaced = (axes) => ({ attributes }) => axes.every((axis) => typeof attributes[axis] === "number");
  return pairs.find((axes) => vertices.length && 2 * vertices.filter(isPlaced(axes)).length >= vertices.length);
}

/** Many files call degrees x and y. Those of a town have fractions, and lie close together. */
function areDegrees(axes, across, up) {
  const [[west, east], [south, north]] = [extent(across), extent(up)];
  if (Math.max(-west, east) > 360 || Math.max(-south, north) > 90) return false;
  const isSmall = Math.max(east - west, north - south) < Math.min(Math.abs(south) / 5, 5);
  return AXES[0][0].test(axes[0]) || (isSmall && up.some((at) => at % 1));
}

/** North is up, and a typical edge is about 1 long. A vertex with no place lies by a neighbour. */
export function mapOut({ attributes, edges, tree: { order, parent } }, axes) {
  const placed = order.filter((v) => axes.every((axis) => typeof attributes[v]?.[axis] === "number"));
  const [across, up] = axes.map((axis) => placed.map((v) => attributes[v][axis]));
  const squeeze = areDegrees(axes, across, up) ? Math.cos((median(up) * Math.PI) / 180) : 1;
  const [x, y] = axes.map(() => new Float64Array(order.length).fill(NaN));
  placed.forEach((v, i) => ([x[v], y[v]] = [squeeze * (across[i] - across[0]), up[0] - up[i]]));

  const lengths = edges.map(({ a, b }) => Math.hypot(x[a] - x[b], y[a] - y[b])).filter((length) => length > 0);
  const [[left, right], [top, bottom]] = [x, y].map((axis) => extent(placed.map((v) => axis[v])));
  const unit = median(lengths) ?? (Math.max(right - left, bottom - top) / Math.sqrt(placed.length) || 1);
  const beside = (v, other) => ([x[v], y[v]] = [x[other] + (unit / 2) * Math.cos(2.4 * v), y[other] + (unit / 2) * Math.sin(2.4 * v)]);
  for (const v of order.toReversed()) if (parent[v] >= 0 && isNaN(x[parent[v]]) && !isNaN(x[v])) beside(parent[v], v);
  let unplaced = 0;
  for (const v of order) {
    if (!isNaN(x[v])) continue;
    if (parent[v] >= 0) beside(v, parent[v]);
    else [x[v], y[v]] = [left + ((unit * unplaced++) % (right - left + unit)), bottom + 2 * unit];
  }
  return { x: x.map((at) => at / unit), y: y.map((at) => at / unit), unplaced: order.length - placed.length };
}
