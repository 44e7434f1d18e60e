// Paints a scene with a canvas's pen, or one like it. Lines of one colour make one path, which
// keeps 50,000 of them quick.

import { number } from "../dom.js";
import { markRadius } from "./scene.js";

const MOST_LABELS = 120, LONGEST_LABEL = 16, WEIGHED_FROM = 34; // pixels of an edge

/**
 * `look` has the `scene`, its `clusters`, its `colours` and `marks`: the chosen `link`, its
 * `replacement`, the part `cutOff` and `named` vertices; and the edges that `entered` and `left`.
 */
export function paint(pen, { width, height, style }, camera, { scene, clusters, colours, marks, entered, left }) {
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const { scale } = camera, { sizes, members, kind } = scene;
  const x = (v) => scene.x[v] * scale + camera.dx, y = (v) => scene.y[v] * scale + camera.dy;
  const outside = (v, by = 9) =>
    (x(v) < -by) | ((x(v) > width + by) << 1) | ((y(v) < -by) << 2) | ((y(v) > height + by) << 3);
  const thickness = Math.min(Math.max(scale / (members ? 22 : 7), kind === "map" ? 0.8 : 1.1), 3);
  const cutOff = new Set(marks.cutOff), tint = (v) => (cutOff.has(v) ? "lost" : colours.tint(v));

  function radius(v) {
    if (sizes) return 1.5 + Math.min(scale / 4 + 5, 22) * Math.sqrt(sizes[v] / sizes[0]);
    if (!members) return thickness * (colours.attribute ? 1.7 : 1.3);
    const count = members.get(scene.markOf[v]).length;
    return Math.min(Math.max(markRadius(1) * scale, 2.6), 5.5) * Math.sqrt(count);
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

  function dots(vertices, name, more = 0, [from, to] = [0, 1]) {
    pen.beginPath();
    for (const v of vertices) {
      pen.moveTo(x(v), y(v));
      pen.arc(x(v), y(v), radius(v) + more, (2 * from - 0.5) * Math.PI, (2 * to - 0.5) * Math.PI);
    }
    pen.fillStyle = colour(name);
    pen.fill();
  }

  function paintEdges() {
    lines(scene.spare, kind === "map" ? "faint" : "spare", kind === "map" ? 0.7 * thickness : 1);
    const edgeTint = ({ a, b }) => {
      if (sizes || !(clusters.of[a] === clusters.of[b] || cutOff.has(a))) return "spare";
      if (!colours.attribute || cutOff.has(a)) return tint(a);
      return !members && tint(a) === tint(b) ? tint(a) : "quiet";
    };
    const groups = Map.groupBy(scene.edges, edgeTint);
    lines(groups.get("spare") ?? [], "spare", thickness * 0.8);
    for (const [name, edges] of groups) if (name !== "spare") lines(edges, name, thickness * (name === "quiet" ? 0.7 : 1));
  }

  /** A mark for several vertices is a pie of their colours. */
  function paintVertices() {
    const isLone = (v) => scene.tree.parent[v] < 0 && scene.tree.size[v] === 1;
    const isShown = (v) => sizes || members || scale > 9 || colours.attribute || isLone(v);
    const [several, single] = [true, false].map((is) => seen.filter((v) => isShown(v) && members?.get(v).length > 1 === is));
    for (const v of several.sort((a, b) => radius(b) - radius(a))) {
      let from = 0;
      dots([v], "card", 0.8);
      for (const [name, some] of [...Map.groupBy(members.get(v), tint)].sort()) dots([v], name, 0, [from, (from += some.length / members.get(v).length)]);
    }
    if (members) dots(single, "card", 0.7);
    for (const [name, some] of Map.groupBy(single, tint)) dots(some, name);
  }

  /** From afar an edge is shorter than a pixel, so it gets a ring too. */
  function pickOut(edges, name, size, dashes = []) {
    lines(edges, "card", size + 4);
    lines(edges, name, size, dashes);
    pen.beginPath();
    for (const { a } of edges.slice(0, 50).filter((edge) => lengthOf(edge) < 12 && edge.isNews)) {
      pen.moveTo(x(a) + 13, y(a));
      pen.arc(x(a), y(a), 13, 0, 2 * Math.PI);
    }
    Object.assign(pen, { lineWidth: 2 }).stroke();
  }

  // Text goes down in order of importance, each only where none has gone yet.
  const taken = [];
  function write(text, middle, places, font, name) {
    pen.font = `${font} ${style.fontFamily}`;
    const half = pen.measureText(text).width / 2 + 2, at = Math.min(Math.max(middle, half), width - half);
    const line = places.find((place) => taken.every((box) => Math.abs(box.x - at) > box.half + half || Math.abs(box.y - place) > 13));
    if (line === undefined) return;
    taken.push({ x: at, y: line, half });
    Object.assign(pen, { textAlign: "center", lineWidth: 3.5, lineJoin: "round", fillStyle: colour(name), strokeStyle: colour("card") });
    pen.strokeText(text, at, line);
    pen.fillText(text, at, line);
  }

  function writeBy(v, text, font = "12px") {
    const sides = [y(v) - radius(v) - 7, y(v) + radius(v) + 16];
    const { a, b } = marks.link ?? {}, isLowerEnd = (v === a || v === b) && y(v) > y(a + b - v);
    if (!outside(v, 0)) write(text, x(v), isLowerEnd ? sides.reverse() : sides, font, "ink");
  }

  const lengthOf = ({ a, b }) => Math.hypot(x(a) - x(b), y(a) - y(b));
  const seen = scene.tree.order.filter((v) => !outside(v) && (!members || members.has(v))), named = marks.named ?? [];
  paintEdges();
  paintVertices();
  pickOut(left, "lost", 2.5, [3, 4]);
  pickOut(entered, "entered", 4);
  pickOut([marks.replacement].filter(Boolean), "replacement", 3, [7, 5]);
  pickOut([marks.link].filter(Boolean), "lost", 4.5);
  pen.setLineDash([]);
  dots(named, "ink", 2);
  const isLost = (v) => v === marks.link?.a || v === marks.link?.b;
  for (const v of named) dots([v], isLost(v) ? "lost" : sizes ? tint(v) : "card", Number(isLost(v)));

  for (const v of named) writeBy(v, shortened(scene.labels[v]));
  for (const [rank, v] of (clusters?.hubs ?? []).slice(0, MOST_LABELS).entries()) {
    if (clusters.sizes[rank] >= (seen.length > 300 ? 5 : 2)) writeBy(v, `#${clusters.names[rank]}`, "700 12px");
  }
  const isFew = seen.length <= (members ? 40 : MOST_LABELS);
  for (const v of sizes ? seen.sort((a, b) => a - b).slice(0, 12 + scale) : isFew ? seen : []) {
    const more = (members?.get(v).length ?? 1) - 1;
    if (!named.includes(v)) writeBy(v, shortened(scene.labels[v]) + (more ? ` +${more}` : ""));
  }
  for (const edge of members ? scene.edges : []) {
    const { a, b, w } = edge, isRoomy = lengthOf(edge) - radius(a) - radius(b) > WEIGHED_FROM;
    const [across, down] = [(x(a) + x(b)) / 2, (y(a) + y(b)) / 2];
    if (isRoomy && across > 0 && across < width && down > 0 && down < height) write(number(w, 4), across, [down + 3.5], "10px", "quiet");
  }
}

export function shortened(label, most = LONGEST_LABEL) {
  const letters = [...label];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : label;
}
