// Paints a scene. Lines of one colour make one path, which keeps 50,000 of them quick.

const COLOURS = 8, MOST_COLOURED = 400, MOST_LABELS = 120, LONGEST_LABEL = 16;

/** `marks` has the chosen `link`, its `replacement`, the part `cutOff` and `named` vertices. */
export function paint(canvas, scene, camera, clusters, marks) {
  const { clientWidth: width, clientHeight: height } = canvas, style = getComputedStyle(canvas);
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d"), colour = (name) => style.getPropertyValue(`--${name}`);
  pen.scale(devicePixelRatio, devicePixelRatio);
  if (!scene) return;

  const { scale } = camera, { sizes } = scene;
  const x = (v) => scene.x[v] * scale + camera.dx, y = (v) => scene.y[v] * scale + camera.dy;
  const outside = (v, by = 9) =>
    (x(v) < -by) | ((x(v) > width + by) << 1) | ((y(v) < -by) << 2) | ((y(v) > height + by) << 3);
  const thickness = Math.min(Math.max(scale / 7, 1.1), 3);
  const radius = (v) => (sizes ? 1.5 + Math.min(scale / 4 + 5, 22) * Math.sqrt(sizes[v] / sizes[0]) : thickness * 1.3);
  const cutOff = new Set(marks.cutOff);

  function tint(v) {
    if (cutOff.has(v)) return "lost";
    const rank = sizes ? v : clusters.of[v];
    return rank < MOST_COLOURED && (sizes ?? clusters.sizes)[rank] > 1 ? `cluster-${rank % COLOURS}` : "spare";
  }

  function lines(edges, name, size, dashes = []) {
    pen.beginPath();
    for (const { a, b } of edges) {
      if (outside(a) & outside(b)) continue;
      pen.moveTo(x(a), y(a));
      pen.lineTo(x(b), y(b));
    }
    Object.assign(pen, { strokeStyle: colour(name), lineWidth: size }).setLineDash(dashes);
    pen.stroke();
  }

  function dots(vertices, name, more = 0) {
    pen.beginPath();
    for (const v of vertices) {
      pen.moveTo(x(v), y(v));
      pen.arc(x(v), y(v), radius(v) + more, 0, 2 * Math.PI);
    }
    pen.fillStyle = colour(name);
    pen.fill();
  }

  lines(scene.spare, "spare", 1);
  const joined = ({ a, b }) => !sizes && (clusters.of[a] === clusters.of[b] || cutOff.has(a));
  const groups = Map.groupBy(scene.edges, (edge) => (joined(edge) ? tint(edge.a) : "spare"));
  lines(groups.get("spare") ?? [], "spare", thickness * 0.8);
  for (const [name, edges] of groups) if (name !== "spare") lines(edges, name, thickness);
  const seen = scene.tree.order.filter((v) => !outside(v));
  if (sizes || scale > 9) for (const [name, some] of Map.groupBy(seen, tint)) dots(some, name);

  for (const [edge, name, dashes] of [[marks.replacement, "replacement", [7, 5]], [marks.link, "lost", []]]) {
    if (!edge) continue;
    lines([edge], "card", 8);
    lines([edge], name, name === "lost" ? 4.5 : 3, dashes);
  }
  const named = marks.named ?? [];
  dots(named, "ink", 2);
  const isLost = (v) => v === marks.link?.a || v === marks.link?.b;
  for (const v of named) dots([v], isLost(v) ? "lost" : sizes ? tint(v) : "card", Number(isLost(v)));

  // Labels go down in order of importance, each only where none has gone yet.
  Object.assign(pen, { font: `12px ${style.fontFamily}`, textAlign: "center", lineWidth: 3.5, lineJoin: "round" });
  Object.assign(pen, { fillStyle: colour("ink"), strokeStyle: colour("card") }).setLineDash([]);
  const others = sizes ? seen.sort((a, b) => a - b).slice(0, 12 + scale) : seen.length <= MOST_LABELS ? seen : [];
  const taken = [];
  for (const v of new Set([...named, ...(scene.points && seen.length > 40 ? [] : others)])) {
    const text = shortened(scene.labels[v]), half = pen.measureText(text).width / 2 + 2;
    const middle = Math.min(Math.max(x(v), half), width - half);
    const isFree = (at) => taken.every((box) => Math.abs(box.x - middle) > box.half + half || Math.abs(box.y - at) > 13);
    const sides = [y(v) - radius(v) - 7, y(v) + radius(v) + 16];
    const { a, b } = marks.link ?? {}, isLowerEnd = (v === a || v === b) && y(v) > y(a + b - v);
    const line = (isLowerEnd ? sides.reverse() : sides).find(isFree);
    if (line === undefined || outside(v, 0)) continue;
    taken.push({ x: middle, y: line, half });
    pen.strokeText(text, middle, line);
    pen.fillText(text, middle, line);
  }
}

function shortened(label) {
  const letters = [...label];
  return letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : label;
}
