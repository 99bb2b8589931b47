// A layer's maps on one scale, with the key to their colours and the means to play them.

const NUMBERED = 5;
const FRAME_MS = 450;

class BoardMap extends MapPanel {
  constructor(maps) {
    super((point) => maps.board.choose(this.chart.overlay.outlines.at(point)));
    this.maps = maps;
  }

  facts(tract, { x, y }) {
    const { board, scale, frame } = this.maps;
    const facts = frame === null ? board.ranks.facts(tract) : [];
    const { mode, z } = this.shading;
    const values = numbers(z);
    let share = frame === null ? NaN : values[tract];
    if (mode === "image") {
      const [rows, columns] = z.shape.split(",").map(Number);
      const index = (value, [low, high], count) => Math.floor(((value - low) / (high - low)) * count);
      const [across, along] = board.data.map.bounds;
      share = values[index(y, along, rows) * columns + index(x, across, columns)] / 255;
    }
    if (Number.isNaN(share)) return facts;
    const [low, high] = scale.ends;
    const bound = share <= 0 ? "under " : share >= 1 ? "over " : "";
    return [`Here: ${bound}${+(low * (high / low) ** share).toPrecision(2)}`, ...facts];
  }
}

class Maps {
  constructor(board) {
    Object.assign(this, { board, panels: [], frame: null, film: null, playing: false });
    [this.tabs, this.caption, this.grid, this.key] = [".cx-tabs", ".cx-caption", ".cx-panels", ".cx-key"].map((tag) =>
      h(tag),
    );
    this.streets = h("input", { type: "checkbox", onchange: () => this.draw() });
    this.switch = h("label.cx-switch", { title: "Fetches tiles from OpenStreetMap" }, this.streets, "Streets");
    this.button = h("button", { onclick: () => (this.playing ? this.pause() : this.play()) }, "Play");
    this.slider = h("input", {
      type: "range",
      min: 0,
      max: 100,
      value: 0,
      ariaLabel: "Time",
      oninput: () => this.seek(),
    });
    this.whole = h("button", { onclick: () => this.stop() }, "Whole period");
    this.controls = h(".cx-strip.cx-film", {}, this.button, this.slider, this.whole);
    const strip = h(".cx-strip", {}, this.tabs, this.switch);
    this.blank = h(".cx-key.cx-blank");
    this.element = h(".cx-maps", {}, strip, this.caption, this.grid, this.blank, this.key, this.controls);
    new ResizeObserver(() => this.arrange()).observe(this.grid);
  }

  show(index) {
    const { layers, map } = this.board.data;
    this.pause();
    Object.assign(this, { index, layer: layers[index], film: null });
    fillTabs(this.tabs, layers, index, (each) => this.board.showLayer(each));
    [this.switch.hidden, this.controls.hidden] = [!map.plane, !this.layer.plays];
    while (this.panels.length < this.layer.shadings.length) this.panels.push(new BoardMap(this));
    this.panels.length = this.layer.shadings.length;
    refill(this.grid, this.panels.length, () => this.panels.map(({ element }) => element));
    this.arrange();
    return this.go(null);
  }

  // In as many columns as make the maps largest.
  arrange() {
    if (!this.board.data?.map) return;
    const [width, height] = this.board.data.map.bounds.map(([low, high]) => high - low);
    const { length } = this.panels;
    const size = (across) =>
      Math.min(
        this.grid.clientWidth / across / width,
        (this.grid.clientHeight / Math.ceil(length / across) - 18) / height,
      );
    const across = this.panels.map((_, i) => i + 1).sort((a, b) => size(b) - size(a))[0];
    this.grid.style.gridTemplateColumns = `repeat(${across}, minmax(0, 1fr))`;
  }

  async loaded() {
    const { layer, index } = this;
    layer.film ??= await this.board.ask({ type: "film", layer: index });
    if (layer === this.layer) this.film = layer.film;
    return this.film;
  }

  async play() {
    const turn = {};
    this.playing = turn;
    this.button.textContent = "Pause";
    const count = (await this.loaded())?.titles.length;
    for (
      let frame = (this.frame ?? count) < count - 1 ? this.frame : 0;
      frame < count && this.playing === turn;
      frame++
    )
      await Promise.all([this.go(frame), new Promise((done) => setTimeout(done, FRAME_MS))]);
    if (this.playing === turn) this.pause();
  }

  pause() {
    [this.playing, this.button.textContent] = [false, "Play"];
  }

  stop() {
    this.pause();
    this.go(null);
  }

  async seek() {
    this.pause();
    if (await this.loaded()) this.go(Math.round((this.slider.value / 100) * (this.film.titles.length - 1)), true);
  }

  go(frame, byHand) {
    this.frame = frame;
    this.whole.disabled = frame === null;
    if (!byHand) this.slider.value = frame ? (100 * frame) / (this.film.titles.length - 1) : 0;
    this.caption.textContent = (frame === null ? "" : `${this.film.titles[frame]} · `) + this.layer.caption;
    this.scale = (frame === null ? this.layer : this.film).scale;
    return this.draw();
  }

  drawKey() {
    const { kinds, ticks } = this.scale;
    const colorscale = JSON.parse(themed(JSON.stringify(this.scale.colorscale), this.element));
    const swatch = (text, colour) => h("span", {}, h("i", { style: `background:${colour}` }), text);
    const unknown = themed(this.board.data.map.colours.unknown, this.element);
    this.blank.replaceChildren(...(this.layer.blank ? [swatch(this.layer.blank, unknown)] : []));
    const stops = colorscale.map(([at, colour]) => `${colour} ${100 * at}%`);
    const bar = h("i", { style: `background:linear-gradient(to right,${stops})` });
    const labels = ticks.map(([at, text]) => h("b", { style: `left:${100 * at}%` }, text));
    const swatches = kinds.map((kind, i) => swatch(kind, colorscale[i][1]));
    this.key.replaceChildren(...(kinds.length ? swatches : [bar, ...labels]));
  }

  draw() {
    const { backdrop, layout, bounds, plane } = this.board.data.map;
    const { unknown } = this.board.data.map.colours;
    const margin = { ...layout.margin, r: 0 };
    const meta = { ...layout.meta, streets: this.streets.checked ? plane : null };
    const shadings = this.frame === null ? this.layer.shadings : this.film.frames[this.frame];
    const marks = this.marks(Tracts.of(layout));
    this.drawKey();
    const drawn = this.panels.map((panel, i) => {
      panel.shading = shadings[i];
      const colours = { colorscale: this.scale.colorscale, zmin: 0, zmax: 1, unknown };
      const shaded = { ...OVERLAID, ...shadings[i], ...colours, x: bounds[0], y: bounds[1] };
      const figure = { data: [shaded, ...backdrop, ...marks], layout: { ...layout, margin, meta } };
      return panel.show({ caption: shadings[i].title, figure }, true);
    });
    return Promise.all(drawn);
  }

  // The outline of the chosen region, and the ranks of the table's first few.
  marks(tracts) {
    const { chosen, ranks, data } = this.board;
    const { paper, ink, proposal } = data.map.colours;
    const marks = [];
    if (chosen !== null) {
      const [x, y] = [tracts.x, tracts.y].map((each) => [
        ...each.slice(tracts.ends[chosen - 1] ?? 0, tracts.ends[chosen]),
      ]);
      const outline = (color, width) => ({ ...OVERLAID, mode: "lines", x, y, line: { color, width } });
      marks.push(outline(paper, 5), outline(proposal, 2.5));
    }
    if (this.panels.length > 1 || this.frame !== null || ranks.order.length < 2) return marks;
    const top = ranks.order.slice(0, NUMBERED);
    const [x, y] = data.map.centres.map(numbers).map((each) => top.map((tract) => each[tract]));
    const text = top.map((tract, rank) => data.map.tags?.[tract] ?? ordinal(rank + 1));
    const looks = { apart: true, textfont: { color: ink, size: 12 }, line: { color: paper } };
    return [...marks, { ...OVERLAID, mode: "text", x, y, text, ...looks }];
  }
}

const OVERLAID = { type: "scatter", hoverinfo: "skip" };

function fillTabs(element, parts, shown, onChoose) {
  const tab = ({ title }, i) => h("button", { ariaPressed: i === shown, onclick: () => onChoose(i) }, title);
  element.replaceChildren(...parts.map(tab));
}
