// Shows scenes, and passes the reader's actions one at a time to whoever makes them.
//
// `request(action)` must lead to a call of `receive` whose `answers` is that action's id. In the
// app a server answers; in an exported page, the page itself.

// An action that was lost with the connection is sent again. Its id keeps it from counting twice.
const RESEND_MS = 5000;

class Player {
  constructor(root, request) {
    Object.assign(this, { root, request, queue: [], current: null, name: Math.random(), sent: 0 });
    this.transport = new Transport(this);
    const set = (name, value) => {
      if (name === "window" && this.transport.motion?.kind === "sweep") this.transport.halt();
      this.send({ type: "set", name, value });
    };
    [this.toolbar, this.mapTools] = [new Toolbar(set, this.transport.sweep), new Toolbar(set)];
    this.map = new MapPanel((point) => this.click({ type: "map", ...point }));
    this.map.zoom.append(this.mapTools.element);
    this.timeline = new Panel("timeline", ({ x }) => this.click({ type: "timeline", x }));
    this.story = new Story((step) => this.transport.goTo(step), set);
    [this.notes, this.message, this.doing] = [h(".cx-notes"), h(".cx-message"), h("span")];
    this.bar = h("progress", { max: 1 });
    const stop = h("button", { onclick: () => this.stop() }, "Abandon");
    this.busy = h(".cx-busy", { hidden: true, role: "status" }, this.doing, this.bar, stop);
    const charts = h(".cx-charts", {}, this.map.element, this.timeline.element);
    root.classList.add("cx", "cx-player", "cx-empty");
    root.append(this.toolbar.element, charts, this.story.element, this.transport.element, this.notes);
    root.append(h(".cx-overlay", {}, this.message, this.busy));
    root.addEventListener("transitionend", () => root.classList.toggle("cx-dark", isDark(root)));
  }

  click(action) {
    if (this.scene.clickable && !this.current && this.busy.hidden) this.transport.byHand(action);
  }

  stop() {
    this.transport.halt();
    for (const { done } of this.queue.splice(0)) done();
    this.stopping = true;
  }

  // Resolves once the action's outcome is on the screen.
  send(action) {
    return new Promise((done) => {
      const last = this.queue.at(-1)?.action;
      const outdated = ["go", "set"].includes(action.type) && last?.type === action.type;
      if (outdated && last.name === action.name) this.queue.pop().done();
      this.queue.push({ action, done });
      this.pump();
    });
  }

  pump() {
    if (!this.current && this.queue.length) this.post(this.queue.shift());
    this.root.ariaBusy = Boolean(this.current);
  }

  post({ action, done }) {
    const current = { id: `${this.name}-${++this.sent}`, done };
    this.current = current;
    const attempt = (tries) => {
      if (this.current !== current || current.answered || !this.root.isConnected) return;
      this.request({ ...action, id: current.id, tries });
      setTimeout(attempt, RESEND_MS, tries + 1);
    };
    attempt(0);
  }

  async receive({ scene, busy, message, answers }) {
    const current = this.current;
    const answered = current && current.id === answers && !current.answered;
    if (answered) current.answered = true;
    this.root.classList.toggle("cx-dark", isDark(this.root));
    this.tell(message, busy);
    if (scene) await this.show(scene, (!current || current.answered) && !this.queue.length && !busy);
    if (busy && (answered || !this.current)) {
      this.post({ action: { type: this.stopping ? "stop" : "wait" }, done: current?.done ?? (() => {}) });
    } else if (answered) {
      this.current = this.stopping = null;
      current.done();
    }
    this.pump();
  }

  tell(message, busy) {
    this.busy.hidden = !busy;
    if (busy) [this.doing.textContent, this.bar.value] = [busy.text, busy.share];
    refill(this.message, message ?? null, () => {
      if (!message) return [];
      if (message.error) this.transport.halt();
      const close = h("button", { ariaLabel: "Dismiss", onclick: () => note.remove() }, "×");
      const note = h(message.error ? ".cx-error" : ".cx-notice", {}, h("span", {}, message.text), close);
      note.role = message.error ? "alert" : "status";
      return [note];
    });
  }

  async show(scene, settled) {
    if (scene.revision !== this.scene?.revision) this.transport.halt();
    this.scene = scene;
    this.root.classList.remove("cx-empty");
    this.toolbar.show(
      scene.controls.filter(({ on_map }) => !on_map),
      settled,
    );
    this.mapTools.show(
      scene.controls.filter(({ on_map }) => on_map),
      settled,
    );
    this.transport.show(scene, settled);
    this.story.show(scene);
    refill(this.notes, scene.notes, (notes) => notes.map((note) => h("span", {}, `${note} `)));
    // Both boxes take their size before either is drawn.
    [this.map.element.hidden, this.timeline.element.hidden] = [!scene.map, !scene.timeline];
    const clickable = Boolean(scene.clickable);
    await Promise.all([this.map.show(scene.map, clickable), this.timeline.show(scene.timeline, clickable)]);
    this.root.dataset.step = scene.step;
  }
}
