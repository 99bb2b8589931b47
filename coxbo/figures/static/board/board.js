// An answer by region: maps, a ranked table and a timeline, which all follow the region chosen.
//
// `request(action)` must lead to a call of `receive` whose `answers` is that action's id.

const ASK_AGAIN_MS = 5000;

class Board {
  constructor(root, request) {
    Object.assign(this, { root, request, queue: [], name: Math.random(), sent: 0, chosen: null, view: 0 });
    this.maps = new Maps(this);
    this.ranks = new Ranks(
      (tract) => this.choose(tract),
      () => this.maps.draw(),
    );
    [this.chart, this.views] = [new Panel("timeline"), h(".cx-tabs")];
    this.all = h("button", { hidden: true, onclick: () => this.choose(null) }, "Whole area");
    this.when = h(".cx-when", {}, h(".cx-strip", {}, this.views, this.all), this.chart.element);
    [this.heading, this.findings, this.notes] = [h(".cx-board-heading"), h("div"), h(".cx-notes")];
    [this.message, this.doing, this.bar] = [h(".cx-message"), h("span"), h("progress", { max: 1 })];
    const stop = h("button", { onclick: () => this.ask({ type: "stop" }) }, "Abandon");
    this.busy = h(".cx-busy", { hidden: true, role: "status" }, this.doing, this.bar, stop);
    root.classList.add("cx", "cx-board", "cx-empty");
    [this.check, this.cautions] = [h("p.cx-check", { role: "status" }), h("p.cx-caution")];
    root.append(
      this.heading,
      h(".cx-findings", {}, this.cautions, this.findings),
      this.maps.element,
      this.ranks.element,
      this.when,
    );
    root.append(this.notes, h(".cx-overlay", {}, this.message, this.busy));
    root.addEventListener("transitionend", ({ target }) => {
      if (target !== root) return;
      root.classList.toggle("cx-dark", isDark(root));
      if (this.data?.map) this.maps.drawKey();
    });
  }

  // Resolves to the server's reply. Actions go one at a time, and again if the connection lost them.
  ask(action) {
    return new Promise((done) => {
      if (this.queue.push({ action: { ...action, id: `${this.name}-${++this.sent}` }, done }) === 1) this.post(0);
    });
  }

  post(tries) {
    const [first] = this.queue;
    if (!first || !this.root.isConnected) return;
    this.request({ ...first.action, tries, has: this.key });
    setTimeout(() => this.queue[0] === first && this.post(tries + 1), ASK_AGAIN_MS);
  }

  async receive({ board, key, busy, message, check, answers, reply }) {
    this.root.classList.toggle("cx-dark", isDark(this.root));
    this.root.classList.toggle("cx-stale", !key);
    this.tell(message, busy);
    [this.check.textContent, this.check.ariaBusy] = [check?.text ?? "", Boolean(check?.busy)];
    const isNew = Boolean(board) && key !== this.key;
    if (isNew) this.key = key;
    if (answers && this.queue[0]?.action.id === answers) {
      this.queue.shift().done(reply);
      this.post(0);
    }
    if (!this.queue.length && (busy || check?.busy || (key && key !== this.key))) this.ask({ type: "wait" });
    this.root.ariaBusy = Boolean(busy) || isNew || this.drawing;
    if (!isNew) return;
    this.drawing = true;
    await this.show(board);
    this.drawing = false;
    this.root.ariaBusy = !this.busy.hidden;
  }

  tell(message, busy) {
    this.busy.hidden = !busy;
    if (busy) [this.doing.textContent, this.bar.value] = [busy.text, busy.share];
    refill(this.message, message ?? null, () => {
      if (!message) return [];
      const again = message.retry && h("button", { onclick: () => this.ask({ type: "retry" }) }, "Try again");
      const close = !again && h("button", { ariaLabel: "Dismiss", onclick: () => note.remove() }, "×");
      const kind = message.error ? ".cx-error" : again ? ".cx-busy" : ".cx-notice";
      const note = h(kind, { role: message.error ? "alert" : "status" }, h("span", {}, message.text), again, close);
      return [note];
    });
  }

  // The layer, the chart and the region stay as they were, where the new board has them too.
  async show(data) {
    const same = (parts, old) =>
      Math.max(
        parts.findIndex(({ title }) => title === old?.title),
        0,
      );
    const layer = same(data.layers, this.maps.index && this.maps.layer);
    const [name, view] = [this.ranks.names?.[this.chosen], this.charts?.[this.view]];
    Object.assign(this, { data, chosen: null, own: null });
    this.charts = data.timeline ? [data.timeline, ...data.profiles] : [];
    this.heading.replaceChildren(h(".cx-title", {}, data.title), h("p", {}, data.subtitle));
    this.findings.replaceChildren(...data.findings.map((text) => h("p", {}, text)), this.check);
    if (data.scorecard.length) this.findings.append(scorecard(data.scorecard));
    this.cautions.textContent = data.cautions.join(" ");
    const said = (tag) => (text) => h(tag, {}, `${text} `);
    this.notes.replaceChildren(...data.warnings.map(said("span.cx-caution")), ...data.notes.map(said("span")));
    this.maps.element.hidden = this.ranks.element.hidden = !data.map;
    this.when.hidden = !data.timeline;
    this.root.classList.remove("cx-empty");
    this.ranks.chosen = null;
    await Promise.all([data.map && this.showLayer(layer), data.timeline && this.showChart(same(this.charts, view))]);
    if (this.ranks.names?.includes(name) && data.map) await this.choose(this.ranks.names.indexOf(name));
  }

  showLayer(index) {
    const { layers, columns, map } = this.data;
    const shown = layers[index].columns.map((key) => columns[key]);
    this.ranks.show(map.layout.meta.tracts.names, map.noun, shown, columns[layers[index].ranksBy]);
    this.ask({ type: "layer", layer: index });
    // A chart with the layer's title goes with it.
    const chart = this.charts.findIndex(({ title }) => title === layers[index].title);
    return Promise.all([this.maps.show(index), chart >= 0 && this.showChart(chart)]);
  }

  showChart(view) {
    this.view = view;
    fillTabs(this.views, this.charts, view, (each) => this.showChart(each));
    this.all.hidden = this.chosen === null;
    const whole = this.charts[view];
    if (!this.own) return this.chart.show(whole, false);
    const own = [this.own, ...this.own.profiles].find(({ title }) => title === whole.title);
    return this.chart.show(own ?? { ...whole, caption: `The whole area. ${whole.caption}` }, false);
  }

  // Choosing the same region again goes back to the whole area.
  async choose(tract) {
    const chosen = tract === this.chosen || tract < 0 ? null : tract;
    this.chosen = chosen;
    this.ranks.choose(chosen);
    this.maps.draw();
    if (!this.data.timeline) return;
    const own = chosen === null ? null : await this.ask({ type: "timeline", tract: chosen });
    if (chosen !== this.chosen) return;
    this.own = own;
    await this.showChart(this.view);
  }
}

function scorecard(rows) {
  const cell = (row) => (text, column) => h(row && column ? "td" : "th", {}, text);
  return h("table", {}, ...rows.map((texts, row) => h("tr", {}, ...texts.map(cell(row)))));
}
