// The picture as a file, with its legend beside it and a caption below.

import { number, svg } from "../dom.js";
import { paint, shortened } from "./paint.js";

const LEGEND = 190, CAPTION = 28, ROW = 21, PNG_SCALE = 3;

/** As much of a canvas's pen as `paint` uses, writing SVG. */
class SvgPen {
  nodes = [];
  #path = "";
  #dashes = [];
  #ruler = document.createElement("canvas").getContext("2d");

  beginPath = () => (this.#path = "");
  moveTo = (x, y) => (this.#path += `M${x.toFixed(1)} ${y.toFixed(1)}`);
  lineTo = (x, y) => (this.#path += `L${x.toFixed(1)} ${y.toFixed(1)}`);
  setLineDash = (dashes) => (this.#dashes = dashes);
  measureText = (text) => Object.assign(this.#ruler, { font: this.font }).measureText(text);
  fill = () => this.#draw({ fill: this.fillStyle });
  stroke = () => this.#draw({ fill: "none", ...this.#stroke(), "stroke-dasharray": this.#dashes.join(" ") || "none" });
  fillText = (text, x, y) => this.#write(text, x, y, { fill: this.fillStyle });
  strokeText = (text, x, y) => this.#write(text, x, y, { fill: "none", ...this.#stroke(), "stroke-linejoin": "round" });

  /** In two halves, since one SVG arc cannot be a whole circle. */
  arc(x, y, radius, from, to) {
    const at = (angle) => `${(x + radius * Math.cos(angle)).toFixed(2)} ${(y + radius * Math.sin(angle)).toFixed(2)}`;
    const bend = `A${radius.toFixed(2)} ${radius.toFixed(2)} 0 0 1 `;
    this.#path += `L${at(from)}${bend}${at((from + to) / 2)}${bend}${at(to)}`;
  }

  #stroke = () => ({ stroke: this.strokeStyle, "stroke-width": this.lineWidth.toFixed(2) });
  #draw = (look) => this.#path && this.nodes.push(svg("path", { d: this.#path, ...look }));

  #write(text, x, y, look) {
    const [, weight = 400, size] = this.font.match(/^(?:(\d+) )?(\d+)px/), anchor = this.textAlign === "center" ? "middle" : "start";
    const where = { x: x.toFixed(1), y: y.toFixed(1), "text-anchor": anchor, "font-size": size, "font-weight": weight };
    this.nodes.push(svg("text", { ...where, ...look }, text.replace(/[\0-\x1f\ufffe\uffff]/g, "\ufffd"))); // which XML cannot hold
  }
}

function compose(pen, surface, camera, look, caption, [wide, high]) {
  const colour = (name) => surface.style.getPropertyValue(`--${name}`), { width, height } = surface;
  function blank(left, top) {
    pen.beginPath();
    pen.moveTo(left, top);
    for (const [x, y] of [[wide, top], [wide, high], [left, high]]) pen.lineTo(x, y);
    Object.assign(pen, { fillStyle: colour("card") }).fill();
  }
  function write(text, x, y, font, name) {
    Object.assign(pen, { font: `${font} ${surface.style.fontFamily}`, textAlign: "left", fillStyle: colour(name) }).fillText(text, x, y);
  }

  blank(0, 0);
  paint(pen, surface, camera, look);
  blank(width, 0);
  blank(0, height);
  write(caption, 10, high - 10, "11px", "quiet");
  const { legend, attribute } = look.colours;
  if (attribute) write(shortened(attribute, 22), width + 14, 30, "700 13px", "ink");
  legend.forEach((entry, i) => {
    const y = 52 + ROW * i;
    pen.beginPath();
    pen.moveTo(width + 20, y - 4);
    pen.arc(width + 20, y - 4, 5.5, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: colour(entry.colour) }).fill();
    write(`${shortened(entry.text, 18)} (${number(entry.count)})`, width + 32, y, "12px", "ink");
  });
}

/** `format` is svg or png. Gives a blob. */
export async function pictureOf(format, surface, camera, look, caption) {
  const size = [surface.width + LEGEND * Boolean(look.colours.attribute), surface.height + CAPTION];
  if (format === "png") {
    const canvas = new OffscreenCanvas(...size.map((side) => side * PNG_SCALE)), pen = canvas.getContext("2d");
    pen.scale(PNG_SCALE, PNG_SCALE);
    compose(pen, surface, camera, look, caption, size);
    return canvas.convertToBlob();
  }
  const pen = new SvgPen(), [width, height] = size;
  compose(pen, surface, camera, look, caption, size);
  const root = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": "sans-serif" }, ...pen.nodes);
  return new Blob([new XMLSerializer().serializeToString(root)], { type: "image/svg+xml" });
}
