// Paint a binned window of the matrix on a canvas.

import { clipped } from "./format.js";

const LAYERS = ["kept", "added", "removed"];
const SMALLEST_LABEL = 10;
const SMALLEST_SPACED_CELL = 7;

/** Return a colour of the theme. The canvas cannot read CSS variables itself. */
const colour = (canvas, name) => getComputedStyle(canvas).getPropertyValue(`--${name}`).trim();

const channels = (hex) => [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16));

/** Return an image with a pixel for each bin. Its hue mixes the kinds of cell, and its opacity is their number. */
export function imageOf(matrix, canvas) {
  const layers = LAYERS.map((name) => Uint8Array.from(atob(matrix[name]), (byte) => byte.charCodeAt(0)));
  const hues = LAYERS.map((name) => channels(colour(canvas, name)));
  const shades = layers[0].map((kept, bin) => Math.min(Math.hypot(kept, layers[1][bin], layers[2][bin]), 255));
  // A few crowded bins would leave the rest of a sparse matrix too pale, so full colour comes a little earlier.
  const filled = shades.filter(Boolean).sort();
  const full = filled[Math.floor(0.97 * filled.length)];
  const image = new ImageData(matrix.width, matrix.height);
  shades.forEach((shade, bin) => {
    if (!shade) return;
    const counts = layers.map((layer) => layer[bin] ** 2);
    const total = counts[0] + counts[1] + counts[2];
    for (let channel = 0; channel < 3; channel++) {
      image.data[4 * bin + channel] = counts.reduce((sum, count, kind) => sum + count * hues[kind][channel], 0) / total;
    }
    image.data[4 * bin + 3] = 255 * (shade / full);
  });
  const picture = new OffscreenCanvas(matrix.width, matrix.height);
  picture.getContext("2d").putImageData(image, 0, 0);
  return picture;
}

/** Paint `matrix` where it falls in `view`. While the user moves, the two differ until the next window arrives. */
export function paint(canvas, view, matrix, image) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const [cellWidth, cellHeight] = [width / view.columns, height / view.rows];
  const x = (column) => (column - view.column) * cellWidth;
  const y = (row) => (row - view.row) * cellHeight;
  const across = (row) => pen.fillRect(0, Math.round(y(row)), width, 1);
  const down = (column) => pen.fillRect(Math.round(x(column)), 0, 1, height);

  pen.imageSmoothingEnabled = false;
  pen.drawImage(image, x(matrix.column), y(matrix.row), matrix.columns * cellWidth, matrix.rows * cellHeight);
  if (Math.min(cellWidth, cellHeight) >= SMALLEST_SPACED_CELL) {
    pen.fillStyle = colour(canvas, "surface");
    for (let row = 1; row < view.rows; row++) across(view.row + row);
    for (let column = 1; column < view.columns; column++) down(view.column + column);
  }
  pen.fillStyle = colour(canvas, "divider");
  matrix.row_breaks.forEach(across);
  matrix.column_breaks.forEach(down);

  if (!matrix.labels || cellHeight < SMALLEST_LABEL) return;
  pen.font = `${Math.min(cellHeight, 12)}px system-ui, sans-serif`;
  pen.textBaseline = "middle";
  const labels = matrix.row_labels.map((label) => clipped(label, 20));
  // The veil is not opaque, so the cells beneath the labels can still be made out.
  pen.fillStyle = `${colour(canvas, "surface")}cc`;
  pen.fillRect(0, 0, Math.max(...labels.map((label) => pen.measureText(label).width)) + 12, height);
  pen.fillStyle = colour(canvas, "text");
  labels.forEach((label, index) => pen.fillText(label, 6, y(matrix.row + index + 0.5)));
}
