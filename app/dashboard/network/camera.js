// Pan and zoom, by mouse, touch and keyboard. A point is drawn at `x * scale + dx`.

const MARGIN = 28, CLOSEST = 260, STEP = 1.6, PAN_PIXELS = 60, CLICK_PIXELS = 4;

export class Camera {
  scale = 1;
  dx = 0;
  dy = 0;
  moved = false; // by the viewer, so that a refresh leaves it there
  isHeld = false; // by a finger or the wheel, so more moves will follow
  #farthest = 0;
  #size = [0, 0]; // of the canvas, when the camera last moved

  constructor(canvas, { changed, clicked, reset }) {
    Object.assign(this, { canvas, changed });
    const fingers = new Map();
    let travel = 0;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, event);
      travel = fingers.size > 1 ? Infinity : 0;
    };
    canvas.onpointermove = (event) => {
      const last = fingers.get(event.pointerId);
      if (!last) return;
      fingers.set(event.pointerId, event);
      const other = [...fingers.values()].find((finger) => finger !== event);
      const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
      travel += apart(event, last);
      this.isHeld = true;
      if (other) this.zoom(apart(event, other) / (apart(last, other) || 1), other.offsetX, other.offsetY);
      else if (travel > CLICK_PIXELS) this.pan(event.clientX - last.clientX, event.clientY - last.clientY);
      this.isHeld = false;
    };
    canvas.onpointerup = (event) => {
      if (fingers.delete(event.pointerId) && travel <= CLICK_PIXELS) clicked(event.offsetX, event.offsetY);
    };
    canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
    const wheel = (event) => {
      event.preventDefault();
      this.isHeld = true;
      this.zoom(2 ** (-event.deltaY / (event.deltaMode ? 12 : 300)), event.offsetX, event.offsetY);
      this.isHeld = false;
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    canvas.onkeydown = (event) => {
      const [x, y] = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key] ?? [];
      const steps = { "+": 1, "=": 1, "-": -1 }[event.key];
      if (event.ctrlKey || event.metaKey) return;
      if (x !== undefined) this.pan(x * PAN_PIXELS, y * PAN_PIXELS);
      else if (steps) this.step(steps);
      else if (event.key === "0") reset();
      else return;
      event.preventDefault();
    };
  }

  pan(x, y) {
    [this.dx, this.dy, this.moved] = [this.dx + x, this.dy + y, true];
    this.#size = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.changed(this.isHeld);
  }

  /** After the canvas has changed its size: what was in the middle stays there. */
  recentre() {
    this.pan((this.canvas.clientWidth - this.#size[0]) / 2, (this.canvas.clientHeight - this.#size[1]) / 2);
  }

  step(steps) {
    this.zoom(STEP ** steps, this.canvas.clientWidth / 2, this.canvas.clientHeight / 2);
  }

  /** The point under x and y stays there. */
  zoom(wanted, x, y) {
    const factor = Math.min(Math.max(this.scale * wanted, this.#farthest), CLOSEST) / this.scale;
    this.scale *= factor;
    this.pan((x - this.dx) * (1 - factor), (y - this.dy) * (1 - factor));
  }

  fitAll(scene) {
    if (scene.labels.length) this.show(scene, scene.tree.order, CLOSEST / 2, MARGIN * (scene.members && scene.labels.length < 200 ? 1.5 : 0.5));
    [this.#farthest, this.moved] = [this.scale / 2, false];
  }

  show({ x, y }, vertices, closest, margin = 2 * MARGIN) {
    const box = bounds(vertices, x, y), { clientWidth: width, clientHeight: height } = this.canvas;
    const room = (pixels) => Math.max(pixels - 2 * margin, pixels / 2, 1);
    this.scale = Math.min(room(width) / box.width, room(height) / box.height, closest);
    this.dx = width / 2 - (box.left + box.width / 2) * this.scale;
    this.dy = height / 2 - (box.top + box.height / 2) * this.scale;
    this.pan(0, 0);
  }
}

function bounds(vertices, x, y) {
  let left = Infinity, right = -Infinity, top = Infinity, bottom = -Infinity;
  for (const v of vertices) {
    [left, right] = [Math.min(left, x[v]), Math.max(right, x[v])];
    [top, bottom] = [Math.min(top, y[v]), Math.max(bottom, y[v])];
  }
  return { left, top, width: right - left, height: bottom - top };
}
