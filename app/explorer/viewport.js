// The part of the matrix that is in view: a centre, and a zoom from 0 (all of it) to 1 (a few cells).

const FEWEST = { rows: 14, columns: 32 };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewport {
  constructor(rows, columns, { x = 0.5, y = 0.5, zoom = 0 }) {
    this.total = { rows, columns };
    [this.x, this.y, this.zoom] = [x, y, zoom].map((value) => clamp(Number(value) || 0, 0, 1));
    this.pan(0, 0);
  }

  /** The share of an axis that is in view. Both reach their fewest cells together, however unequal they are. */
  share(axis) {
    return Math.min(FEWEST[axis] / this.total[axis], 1) ** this.zoom;
  }

  /** Move by shares of the view's own width and height. */
  pan(across, down) {
    const [width, height] = [this.share("columns"), this.share("rows")];
    this.x = clamp(this.x + across * width, width / 2, 1 - width / 2);
    this.y = clamp(this.y + down * height, height / 2, 1 - height / 2);
  }

  /** Magnify the longer axis by a factor, keeping still the point at shares `across` and `down` of the view. */
  magnify(factor, across = 0.5, down = 0.5) {
    const range = Math.max(this.total.rows / FEWEST.rows, this.total.columns / FEWEST.columns);
    if (range <= 1) return;
    const x = this.x + (across - 0.5) * this.share("columns");
    const y = this.y + (down - 0.5) * this.share("rows");
    this.zoom = clamp(this.zoom + Math.log(factor) / Math.log(range), 0, 1);
    [this.x, this.y] = [x, y];
    this.pan(0.5 - across, 0.5 - down);
  }

  /** The view in whole rows and columns, as the API takes it. */
  get window() {
    const span = (axis, centre) => {
      const extent = Math.round(this.total[axis] * this.share(axis));
      return [clamp(Math.round(centre * this.total[axis] - extent / 2), 0, this.total[axis] - extent), extent];
    };
    const [[row, rows], [column, columns]] = [span("rows", this.y), span("columns", this.x)];
    return { row, rows, column, columns };
  }

  get params() {
    return this.zoom ? { x: this.x.toFixed(7), y: this.y.toFixed(7), zoom: this.zoom.toFixed(7) } : {};
  }
}
