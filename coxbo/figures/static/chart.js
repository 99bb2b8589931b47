// A Plotly figure on one lasting element: it fills its box, follows the theme and keeps its zoom.

const PLOT_CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false };

class Chart {
  constructor(box, { onClick, onMove } = {}) {
    Object.assign(this, { onClick, onMove, ranges: null, plot: h(".cx-plot") });
    [this.caption, this.legend, this.bar] = [h(".cx-caption"), h(".cx-legend"), h(".cx-bar")];
    this.overlay = new CanvasOverlay(this.plot);
    this.stage = h(".cx-stage", {}, this.plot, this.bar);
    box.classList.add("cx-chart");
    box.append(h(".cx-head", {}, this.caption, this.legend), this.stage);
    new ResizeObserver(() => this.draw()).observe(this.stage);
    // The stage's text colour has a transition, so this fires when the theme changes.
    this.stage.addEventListener("transitionend", () => this.draw());
  }

  show(figure) {
    if (figure.layout.uirevision !== this.figure?.layout.uirevision) this.ranges = null;
    this.figure = figure;
    this.text = JSON.stringify(figure);
    return this.draw();
  }

  async draw() {
    const dark = isDark(this.stage);
    const state = () => [this.stage.clientWidth, this.stage.clientHeight, dark, this.text].join();
    if (!this.text || !this.stage.clientWidth || state() === this.drawn) return;
    const { data, layout } = JSON.parse(themed(this.text, this.stage));
    takeKeys({ data, layout }, this.legend, this.bar);
    this.drawn = state();
    const size = { width: this.stage.clientWidth, height: Math.max(this.stage.clientHeight, 60) };
    // The zoom is kept here, since Plotly's own memory misses any made by the buttons.
    delete layout.uirevision;
    for (const name in this.ranges) if (layout[name]) layout[name].range = [...this.ranges[name]];
    const config = { ...PLOT_CONFIG, scrollZoom: layout.dragmode === "pan" };
    const isNew = !this.plot.on;
    const drawing = Plotly.react(this.plot, this.overlay.take({ data, layout }), { ...layout, ...size }, config);
    if (isNew) this.listen();
    await drawing;
    this.moved(true);
  }

  moved(still) {
    this.overlay.draw();
    this.onMove?.(still);
  }

  listen() {
    this.plot.on("plotly_relayouting", () => this.moved(false));
    this.plot.on("plotly_relayout", () => {
      const names = ["xaxis", "yaxis"].filter((name) => !this.axes[name].fixedrange);
      this.ranges = Object.fromEntries(names.map((name) => [name, [...this.axes[name].range]]));
      this.moved(true);
    });
    // Plotly passes on the clicks that were not drags, wherever on the axes they fall.
    this.plot.addEventListener("click", (event) => {
      if (event.target.matches(".nsewdrag") && !event.isTrusted) this.onClick?.(this.at(event));
    });
  }

  get axes() {
    return this.plot._fullLayout;
  }

  // The point under the mouse. Dates are in days since 1970.
  at(event) {
    const [{ xaxis, yaxis }, { left, top }] = [this.axes, this.plot.getBoundingClientRect()];
    return {
      x: xaxis.p2l(event.clientX - left - xaxis._offset) / (xaxis.type === "date" ? 864e5 : 1),
      y: yaxis.p2l(event.clientY - top - yaxis._offset),
    };
  }

  // Where a point of the data is on the stage, in pixels.
  pixel(x, y) {
    const { xaxis, yaxis } = this.axes;
    return [xaxis._offset + xaxis.l2p(x), yaxis._offset + yaxis.l2p(y)];
  }

  zoom(factor) {
    const update = {};
    for (const name of ["xaxis", "yaxis"]) {
      const axis = this.axes[name];
      const [low, high] = axis.range.map((end) => axis.r2l(end));
      const [middle, half] = [(low + high) / 2, (high - low) / 2 / factor];
      if (!axis.fixedrange) update[`${name}.range`] = [axis.l2r(middle - half), axis.l2r(middle + half)];
    }
    return Plotly.relayout(this.plot, update);
  }

  unzoom() {
    this.ranges = this.drawn = null;
    return this.draw();
  }
}

// Text that holds the light colours, with those that suit an element's theme.
function themed(text, element) {
  const darken = (_, rgb) => `rgba(${DARK[rgb] ?? rgb},`;
  return isDark(element) ? text.replace(/rgba\((\d+,\d+,\d+),/g, darken) : text;
}

function loadPlotly(src) {
  window.coxboPlotly ??= new Promise((onload) => document.head.append(h("script", { src, onload })));
  return window.coxboPlotly;
}
