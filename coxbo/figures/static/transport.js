// Back, Next step, Play and the slider. Playing asks for a step only once the last is drawn.

const SPEEDS = [0.5, 1, 2, 4, 10];

class Transport {
  constructor(player) {
    Object.assign(this, { player, motion: null });
    const button = (text, title, onclick) => h("button", { title, onclick }, text);
    this.back = button("Back", "Left arrow", () => this.byHand({ type: "back" }));
    this.next = button("Next step", "Right arrow", () => this.byHand({ type: "next" }));
    this.next.classList.add("cx-primary");
    this.play = button("Play", "Space", () => this.toggle("play"));
    this.sweep = button("Play time", "Show each window in turn, at this step", () => this.toggle("sweep"));
    this.speed = h("select", { ariaLabel: "Speed" }, ...SPEEDS.map((s) => h("option", { value: s }, `${s}×`)));
    this.speed.value = 1;
    this.run = button("", "", () => this.toggle("run"));
    this.count = h("input", { type: "number", min: 1, max: 999, value: 10, ariaLabel: "Steps to run" });
    this.count.oninput = () => this.label();
    this.slider = h("input", { type: "range", min: 0, ariaLabel: "Step" });
    this.slider.oninput = () => this.goTo(this.slider.valueAsNumber);
    this.place = h("span.cx-place");
    this.reset = button("Reset", "Start again. This run is kept.", () => this.byHand({ type: "reset" }));
    this.many = h(".cx-many", {}, this.run, this.count);
    const { back, next, play, speed, many, slider, place, reset } = this;
    this.element = h(".cx-transport", {}, back, next, play, speed, many, slider, place, reset);
    document.addEventListener("keydown", (event) => this.onKey(event));
  }

  show(scene, settled) {
    this.scene = scene;
    this.slider.max = scene.steps;
    if (settled) this.slider.value = scene.step;
    this.place.textContent = `Step ${scene.step} of ${scene.steps}`;
    this.element.hidden = !scene.steps && !scene.live;
    this.many.hidden = this.reset.hidden = !scene.live;
    this.back.disabled = !scene.step;
    this.next.disabled = this.run.disabled = this.atEnd;
    this.play.disabled = this.atEnd && !scene.steps;
    this.label();
  }

  get atEnd() {
    return this.scene.step === this.scene.steps && !(this.scene.live && this.scene.next.length);
  }

  get wanted() {
    return Math.max(1, Math.min(999, Math.round(this.count.valueAsNumber) || 1));
  }

  label() {
    const kind = this.motion?.kind;
    this.play.textContent = kind === "play" ? "Pause" : "Play";
    this.sweep.textContent = kind === "sweep" ? "Pause time" : "Play time";
    this.run.textContent = kind === "run" ? "Stop" : `Run ${this.wanted} step${this.wanted > 1 ? "s" : ""}`;
  }

  halt() {
    this.motion = null;
    this.label();
  }

  byHand(action) {
    this.halt();
    this.player.send(action);
  }

  goTo(step) {
    this.byHand({ type: "go", step });
  }

  async toggle(kind) {
    if (this.motion?.kind === kind) return this.halt();
    const motion = { kind, left: kind === "run" ? this.wanted : Infinity };
    this.motion = motion;
    this.label();
    if (kind === "play" && this.atEnd) await this.player.send({ type: "go", step: 0 });
    while (this.motion === motion && motion.left-- && (kind === "sweep" || !this.atEnd)) {
      const due = performance.now() + (kind === "run" ? 0 : 1000 / this.speed.value);
      await this.player.send(kind === "sweep" ? this.nextWindow() : { type: "next" });
      await new Promise((resolve) => setTimeout(resolve, due - performance.now()));
      if (!this.element.isConnected) break;
    }
    if (this.motion === motion) this.halt();
  }

  nextWindow() {
    const { controls } = this.scene;
    const shown = controls.find(({ name }) => name === "window")?.value;
    const value = typeof shown === "number" ? (shown + 1) % Math.max(panelsOf(controls), 1) : 0;
    return { type: "set", name: "window", value };
  }

  onKey(event) {
    const button = { ArrowLeft: this.back, ArrowRight: this.next, " ": this.play }[event.key];
    const { target } = event;
    const ours = this.player.root.contains(target) || !target.closest("button, a, summary, [role]");
    const taken = target.closest(`input, select, textarea, dialog${event.key === " " ? ", button" : ""}`);
    const held = event.repeat && this.player.current;
    if (!button || !ours || taken || held || event.altKey || event.ctrlKey || event.metaKey) return;
    if (!this.element.offsetParent) return;
    event.preventDefault();
    button.click();
  }
}
