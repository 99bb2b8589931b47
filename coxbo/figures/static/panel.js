// A chart with zoom buttons. A map also has a scale bar, streets and a cursor the size of a tile.

class Panel {
  constructor(kind, onClick) {
    const button = (text, label, onclick) => h("button", { title: label, ariaLabel: label, onclick }, text);
    this.element = h(`.cx-${kind}`, { role: "figure" });
    this.chart = new Chart(this.element, { onClick, onMove: (still) => this.moved(still) });
    this.zoom = h(
      ".cx-zoom",
      {},
      button("+", "Zoom in", () => this.chart.zoom(1.6)),
      button("−", "Zoom out", () => this.chart.zoom(1 / 1.6)),
      button("⌂", "Show all", () => this.chart.unzoom()),
    );
    this.chart.stage.append(this.zoom);
  }

  async show(part, clickable) {
    this.clickable = clickable;
    this.element.classList.toggle("cx-clickable", clickable);
    if (!part) return;
    this.element.ariaLabel = this.chart.caption.textContent = part.caption;
    this.zoom.hidden = part.figure.layout.dragmode !== "pan";
    await this.chart.show(part.figure);
  }

  moved() {}
}

class MapPanel extends Panel {
  constructor(onClick) {
    super("map", onClick);
    const { stage } = this.chart;
    this.streets = new Streets(this.chart);
    [this.scale, this.cursor] = [h(".cx-scale", { hidden: true }), h(".cx-cursor", { hidden: true })];
    this.zoom.before(this.scale);
    stage.onmousemove = (event) => this.point(event);
    stage.onmouseleave = () => (this.cursor.hidden = true);
  }

  moved(still) {
    // Beside the overlay, so that hover labels stay on top.
    if (!this.cursor.isConnected) this.chart.overlay.canvas.after(this.streets.canvas, this.cursor);
    this.cursor.hidden = true;
    // The streets cannot follow a drag or a turn of the wheel, so they wait for its end.
    if (!still) {
      this.streets.canvas.hidden = true;
      return;
    }
    this.streets.draw();
    this.scale.hidden = !this.chart.figure.layout.meta.km;
    const perKm = (this.chart.pixel(1000, 0)[0] - this.chart.pixel(0, 0)[0]) / 1000;
    const unit = 10 ** Math.floor(Math.log10(110 / perKm));
    const km = [5, 2, 1].map((each) => each * unit).find((each) => each * perKm <= 110) ?? unit;
    this.scale.style.width = `${km * perKm}px`;
    this.scale.textContent = km < 1 ? `${+(km * 1000).toPrecision(1)} m` : `${km} km`;
  }

  point(event) {
    const over = this.clickable && event.target.matches(".nsewdrag") && this.chart.plot._hoverdata;
    this.cursor.hidden = !over;
    if (!over) return;
    const [{ origin, size }, { x, y }] = [this.chart.figure.layout.meta.tiles, this.chart.at(event)];
    const [west, south] = [x, y].map((at, i) => origin[i] + Math.floor((at - origin[i]) / size) * size);
    const [[left, top], [right]] = [this.chart.pixel(west, south + size), this.chart.pixel(west + size, 0)];
    this.cursor.style.cssText = `left:${left}px;top:${top}px;width:${right - left}px;height:${right - left}px`;
  }
}
