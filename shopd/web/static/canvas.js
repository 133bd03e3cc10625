// What the two plots share.

const NARROWEST = 0.78;

const styles = getComputedStyle(document.documentElement);
const colours = new Map();

/** One of the style sheet's colours. */
export function ink(name) {
  if (!colours.get(name)) colours.set(name, styles.getPropertyValue(`--${name}`));
  return colours.get(name);
}

/** The plots' unit of length, which grows with the screen. */
export const rem = () => parseFloat(styles.fontSize);

/** A cleared context that counts in CSS pixels and is sharp on any screen. */
export function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const pixels = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
  if (canvas.width !== pixels.width || canvas.height !== pixels.height) Object.assign(canvas, pixels);
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `500 ${0.8 * rem()}px ${styles.fontFamily}`;
  pen.textBaseline = "middle";
  return pen;
}

export function box(pen, style, x, y, width, height) {
  pen.fillStyle = style;
  pen.fillRect(x, y, width, height);
}

export function write(pen, style, words, x, y, align = "left") {
  pen.fillStyle = style;
  pen.textAlign = align;
  pen.fillText(words, x, y);
}

/** A long name is narrowed a little, and then loses its beginning: names of one kind tend to differ at the end. */
export function writeName(pen, style, name, x, y, width) {
  const letters = [...name];
  const share = width / (NARROWEST * pen.measureText(name).width);
  const kept = Math.floor(letters.length * share) - 2;
  if (share < 1 && kept < 2) return;
  pen.fillStyle = style;
  pen.textAlign = "left";
  pen.fillText(share < 1 ? `…${letters.slice(-kept).join("")}` : name, x, y, width);
}

const hatches = new Map();

export function hatch(pen, name) {
  if (!hatches.has(name)) {
    const tile = new OffscreenCanvas(8, 8).getContext("2d");
    box(tile, ink("veil"), 0, 0, 8, 8);
    tile.strokeStyle = ink(name);
    tile.lineWidth = 1.5;
    tile.stroke(new Path2D("M-4 4L4-4M0 8L8 0M4 12L12 4"));
    hatches.set(name, pen.createPattern(tile.canvas, "repeat"));
  }
  return hatches.get(name);
}
