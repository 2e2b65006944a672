// The part of a map that is in view, and the gestures that move it. Maps that share a camera move together.

const CLOSEST = 60;
const DRAG = 5; // pixels that a pointer may slip during a click
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const between = (least, value, most) => Math.max(least, Math.min(value, most));

/** `x` and `y` are the point of the outlines that is at the centre. At a `zoom` of 1 the whole map is in view. */
export class Camera extends EventTarget {
  constructor({ width, height }) {
    super();
    Object.assign(this, { width, height, x: width / 2, y: height / 2, zoom: 1 });
  }

  moveTo(x, y, zoom) {
    this.zoom = between(1, zoom, CLOSEST);
    const [across, down] = [this.width / 2 / this.zoom, this.height / 2 / this.zoom];
    this.x = between(across, x, this.width - across);
    this.y = between(down, y, this.height - down);
    this.dispatchEvent(new Event("move"));
  }

  /** The point that is `right` and `down` of the centre stays where it is on the screen. */
  zoomBy(factor, right = 0, down = 0) {
    const closer = 1 - this.zoom / between(1, this.zoom * factor, CLOSEST);
    this.moveTo(this.x + right * closer, this.y + down * closer, this.zoom * factor);
  }

  /** Pixels for one unit of the outlines, in a frame of this size. */
  scaleIn({ width, height }) {
    return 0.97 * this.zoom * Math.min(width / (this.width || 1), height / (this.height || 1));
  }
}

/** Dragging, pinching, Ctrl with the wheel, and keys. `onTap(event)` gets a press that did not move. */
export function steer(frame, camera, onTap) {
  const pointers = new Map();
  let travelled = 0;

  function zoomAt(factor, { clientX, clientY }) {
    const box = frame.getBoundingClientRect();
    const scale = camera.scaleIn(box);
    camera.zoomBy(factor, (clientX - box.x - box.width / 2) / scale, (clientY - box.y - box.height / 2) / scale);
  }

  function panBy(right, down) {
    const scale = camera.scaleIn(frame.getBoundingClientRect());
    camera.moveTo(camera.x + right / scale, camera.y + down / scale, camera.zoom);
  }

  frame.addEventListener("pointerdown", (event) => {
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, event);
  });
  frame.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    travelled += distance(before, event);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (other) zoomAt(distance(other, event) / (distance(other, before) || 1), other);
    else if (travelled > DRAG) panBy(before.clientX - event.clientX, before.clientY - event.clientY);
  });
  for (const type of ["pointerup", "pointercancel", "pointerleave"]) {
    frame.addEventListener(type, (event) => pointers.delete(event.pointerId));
  }
  frame.addEventListener("click", (event) => travelled <= DRAG && onTap(event));
  frame.addEventListener("dblclick", (event) => zoomAt(2, event));
  frame.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // the wheel alone scrolls the page
    event.preventDefault();
    zoomAt(Math.exp(-between(-50, event.deltaY, 50) / 120), event);
  });
  frame.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey) return;
    if (["+", "=", "-"].includes(event.key)) camera.zoomBy(event.key === "-" ? 0.5 : 2);
    else if (ARROWS[event.key] && camera.zoom > 1) panBy(...ARROWS[event.key].map((step) => 60 * step));
    else return;
    event.preventDefault();
  });
}

const distance = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
