// A chart with zoom buttons. A map also has a scale bar, streets and a label for the tract under the pointer.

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
    [this.scale, this.label] = [h(".cx-scale", { hidden: true }), h(".cx-tract-label")];
    const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
    this.outline = path;
    svg.append(path);
    this.cursor = h(".cx-cursor", { hidden: true }, svg, this.label);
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

  facts(tract) {
    const filled = this.chart.overlay.traces.find(({ mode }) => mode === "tracts");
    const value = filled ? numbers(filled.values)[tract] : NaN;
    return Number.isNaN(value) ? [] : [`${filled.label} ${+value.toPrecision(3)}`];
  }

  point(event) {
    const { outlines, pixel } = this.chart.overlay;
    const at = outlines && event.target.matches(".nsewdrag") && this.chart.at(event);
    const tract = at ? outlines.at(at) : -1;
    this.cursor.hidden = tract < 0;
    if (tract < 0) return;
    this.outline.setAttribute("d", outlines.path(tract, pixel));
    const facts = [outlines.centres[tract], ...this.facts(tract, at)];
    this.label.replaceChildren(h("b", {}, outlines.names[tract]), facts.filter(Boolean).join(" · "));
    // Clear of Plotly's label, which is level with the pointer.
    const [[x, y], { offsetWidth: width, offsetHeight: height }] = [pixel(at.x, at.y), this.label];
    const left = Math.max(Math.min(x - width / 2, this.chart.stage.clientWidth - width), 0);
    this.label.style.cssText = `left:${left}px;top:${y > height + 36 ? y - height - 36 : y + 36}px`;
  }
}
