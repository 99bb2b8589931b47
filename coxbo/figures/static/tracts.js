// A map's tiles or named regions: their outlines, and which one holds a point.

class Tracts {
  static of({ meta }) {
    const given = meta?.tracts;
    if (!given) return null;
    if (given.x.bdata !== Tracts.latest?.source) Tracts.latest = new Tracts(given);
    return Object.assign(Tracts.latest, { names: given.names, centres: given.centres });
  }

  constructor({ x, y, ends }) {
    Object.assign(this, { source: x.bdata, x: numbers(x), y: numbers(y), ends: numbers(ends) });
  }

  // Calls back with the index of each corner of a tract, and whether it begins a ring.
  corners(tract, visit) {
    const end = Math.min(this.ends[tract], this.x.length);
    for (let i = this.ends[tract - 1] ?? 0, begins = true; i < end; i++) {
      const gap = Number.isNaN(this.x[i]);
      if (!gap) visit(i, begins);
      begins = gap;
    }
  }

  // By the even-odd rule, which takes care of holes and islands. -1 if there is none.
  at(point) {
    const { x, y } = this;
    return this.ends.findIndex((_, tract) => {
      let inside = false;
      this.corners(tract, (i, begins) => {
        if (begins || y[i] > point.y === y[i - 1] > point.y) return;
        if (point.x < x[i] + ((point.y - y[i]) * (x[i - 1] - x[i])) / (y[i - 1] - y[i])) inside = !inside;
      });
      return inside;
    });
  }

  // An SVG path. `pixel` takes a point of the plane to the screen.
  path(tract, pixel) {
    let text = "";
    this.corners(tract, (i, begins) => (text += `${begins ? "M" : "L"}${pixel(this.x[i], this.y[i])}`));
    return text;
  }
}

function colourAt(colorscale, share) {
  const above = Math.max(
    colorscale.findIndex(([at]) => at >= share),
    1,
  );
  const [[from, low], [to, high]] = colorscale.slice(above - 1, above + 1);
  const [a, b] = [low, high].map((colour) => colour.match(/\d+/g).slice(0, 3).map(Number));
  return `rgb(${a.map((channel, i) => channel + ((b[i] - channel) * (share - from)) / (to - from))})`;
}
