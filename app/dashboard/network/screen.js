// Keeps the canvas painted. While a slow scene is dragged, its last picture is moved instead.

import { paint } from "./paint.js";

const SLOW_MS = 12, SETTLED_MS = 120;

export const surfaceOf = (canvas) => ({ width: canvas.clientWidth, height: canvas.clientHeight, style: getComputedStyle(canvas) });

/** Returns the function that asks for a repaint. `look` gives what to paint, if anything. */
export function keepPainted(canvas, camera, look) {
  const still = document.createElement("canvas");
  let frame = 0, settling = 0, painted = null; // the camera of a slow picture, which `still` holds

  function draw(isMoving) {
    const surface = surfaceOf(canvas), { width, height } = surface, pen = canvas.getContext("2d");
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    if (isMoving && painted) {
      const factor = camera.scale / painted.scale;
      pen.drawImage(still, camera.dx - factor * painted.dx, camera.dy - factor * painted.dy, factor * width, factor * height);
      settling = setTimeout(repaint, SETTLED_MS);
      return;
    }
    const started = performance.now();
    if (look().scene && width) paint(pen, surface, camera, look());
    [still.width, still.height] = [canvas.width, canvas.height];
    if (canvas.width && canvas.height) still.getContext("2d").drawImage(canvas, 0, 0); // which waits for the painting
    painted = performance.now() - started > SLOW_MS ? { scale: camera.scale, dx: camera.dx, dy: camera.dy } : null;
  }

  function repaint(isMoving = false) {
    cancelAnimationFrame(frame);
    clearTimeout(settling);
    frame = requestAnimationFrame(() => draw(isMoving === true));
  }
  return repaint;
}
