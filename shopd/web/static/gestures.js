// Wheel, drag, pinch and keys, as moves of the viewport.

export const ZOOM_STEP = 1.5;
const KEY_PIXELS = 80;
const LINE_PIXELS = 16;
const TAP_PIXELS = 5;

/**
 * Calls `moved` after each move, and `tapped` and `hovered` with the pointer's event. If `grabbed` takes hold of
 * something where the pointer goes down, its moves go to `dragged`, and `released` is told whether to drop it.
 */
export function listen(canvas, view, { moved, tapped, hovered, grabbed, dragged, released }) {
  const pointers = new Map();
  let travel = 0;
  let isHolding = false;

  function letGo(drops) {
    if (isHolding) released(drops);
    isHolding = false;
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    travel = pointers.size ? Infinity : 0;
    if (pointers.size) letGo(false);
    else isHolding = grabbed(event);
    pointers.set(event.pointerId, placeOf(event));
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, place] = [pointers.get(event.pointerId), placeOf(event)];
    if (!before) return hovered(event);
    travel = Math.max(travel, distance(before, place));
    if (travel < TAP_PIXELS) return;
    pointers.set(event.pointerId, place);
    if (isHolding) return dragged(place);
    const other = [...pointers.values()].find((each) => each !== place);
    if (other) view.zoom(distance(place, other) / distance(before, other), other.x);
    else view.pan(before.x - place.x, before.y - place.y);
    moved();
  });
  canvas.addEventListener("pointerup", (event) => {
    letGo(travel >= TAP_PIXELS);
    if (pointers.delete(event.pointerId) && travel < TAP_PIXELS) tapped(event);
  });
  canvas.addEventListener("pointercancel", (event) => {
    letGo(false);
    pointers.delete(event.pointerId);
  });
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    turn(view, event);
    moved();
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && isHolding) {
      event.preventDefault();
      pointers.clear();
      return letGo(false);
    }
    if (event.ctrlKey || event.metaKey || event.altKey || !KEYS[event.key]) return;
    event.preventDefault();
    KEYS[event.key](view);
    moved();
  });
}

const KEYS = {
  "+": (view) => view.zoom(ZOOM_STEP),
  "=": (view) => view.zoom(ZOOM_STEP),
  "-": (view) => view.zoom(1 / ZOOM_STEP),
  ArrowLeft: (view) => view.pan(-KEY_PIXELS, 0),
  ArrowRight: (view) => view.pan(KEY_PIXELS, 0),
  ArrowUp: (view) => view.pan(0, -KEY_PIXELS),
  ArrowDown: (view) => view.pan(0, KEY_PIXELS),
  a: (view) => view.reset("all"),
};

const placeOf = (event) => ({ x: event.offsetX, y: event.offsetY });
const distance = (a, b) => Math.max(Math.hypot(a.x - b.x, a.y - b.y), 1);

function turn(view, { deltaMode, deltaX, deltaY, offsetX, shiftKey }) {
  const [right, down] = [deltaX, deltaY].map((delta) => delta * (deltaMode ? LINE_PIXELS : 1));
  if (offsetX < view.left) view.pan(0, down);
  else if (shiftKey || Math.abs(right) > Math.abs(down)) view.pan(right || down, 0);
  else view.zoom(ZOOM_STEP ** (-down / 200), offsetX);
}
