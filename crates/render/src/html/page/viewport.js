// Panning and zooming the graph.

import { byId } from "./dom.js";

const canvas = byId("graph");
const camera = { x: 0, y: 0, scale: 1, width: 1, height: 1, isListing: false };
/** What was last asked to be in sight. @type {import("./data.js").Rect | null} */
let wanted = null;

function applyCamera() {
  byId("scene").setAttribute("transform", `translate(${camera.x} ${camera.y}) scale(${camera.scale})`);
}

/** @type {(dx: number, dy: number) => void} */
export function pan(dx, dy) {
  camera.x += dx;
  camera.y += dy;
  applyCamera();
}

/** @type {(factor: number, x?: number, y?: number) => void} */
export function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const scale = Math.min(Math.max(camera.scale * factor, 0.01), 4);
  const gained = scale / camera.scale - 1;
  camera.scale = scale;
  pan((camera.x - x) * gained, (camera.y - y) * gained);
}

/** A picture opens no smaller than this, so that its text can be read. The reader pans to the rest. */
const READABLE = 0.5;

/** Shows the whole picture, if that leaves it `least` of its size. A listing may be of any length, so of that it
 * shows the whole width. @param {number} least */
export function fit(least = 0) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const byWidth = Math.min((width - 8) / camera.width, 1.3);
  camera.scale = camera.isListing ? byWidth : Math.max(Math.min(byWidth, (height - 8) / camera.height), least);
  camera.x = (width - camera.width * camera.scale) / 2;
  camera.y = Math.max((height - camera.height * camera.scale) / 2, 0);
  applyCamera();
  if (wanted) reveal(wanted);
}

/** Starts on a new picture. @type {(size: import("./data.js").Xy, isListing: boolean) => void} */
export function frame(size, isListing) {
  [camera.width, camera.height] = size;
  camera.isListing = isListing;
  wanted = null;
  fit(READABLE);
}

/** Pans, if that is needed to see `rect`. @param {import("./data.js").Rect} rect */
export function reveal(rect) {
  wanted = rect;
  const [left, top, width, height] = rect;
  const [x, y] = [left + width / 2, top + height / 2];
  /** The offset that centres a span if it is out of sight, and shows no more margin than it must.
   * @type {(offset: number, centre: number, extent: number, whole: number, room: number) => number} */
  const place = (offset, centre, extent, whole, room) => {
    const centred = room / 2 - centre * camera.scale;
    if (Math.abs(offset - centred) * 2 + extent * camera.scale <= room) return offset;
    const spare = room - whole * camera.scale;
    return spare > 0 ? spare / 2 : Math.min(Math.max(centred, spare), 0);
  };
  camera.x = place(camera.x, x, width, camera.width, canvas.clientWidth);
  camera.y = place(camera.y, y, height, camera.height, canvas.clientHeight);
  applyCamera();
}

canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const { left, top } = canvas.getBoundingClientRect();
  if (event.ctrlKey || event.metaKey)
    zoom(
      Math.exp((-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY), 20)) / 100),
      event.clientX - left,
      event.clientY - top,
    );
  else pan(-event.deltaX, -event.deltaY);
});

canvas.addEventListener("pointerdown", (down) => {
  const stop = new AbortController();
  let last = down;
  canvas.addEventListener(
    "pointermove",
    (move) => {
      if (last === down && Math.hypot(move.x - down.x, move.y - down.y) < 4) return;
      // With the capture, the click that ends a drag goes to no node.
      canvas.setPointerCapture(down.pointerId);
      pan(move.x - last.x, move.y - last.y);
      last = move;
    },
    { signal: stop.signal },
  );
  for (const type of ["pointerup", "pointercancel"])
    addEventListener(type, () => stop.abort(), { signal: stop.signal });
});

addEventListener("resize", () => fit(READABLE));
