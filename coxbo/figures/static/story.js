// The words beside the map: the finding, this step, what comes next, and the log.

const TERMS_NOTE =
  "Lengths are in km and days, or the data's own units. A term of size 0.1 moves the rate by about 10%, " +
  "and one of 0.7 doubles or halves it.";

class Story {
  constructor(goTo) {
    this.goTo = goTo;
    const names = ["title", "teacher", "tally", "total", "check", "finding", "sentence", "next", "warnings"];
    for (const name of names) this[name] = h(`.cx-${name}`);
    this.sentence.ariaLive = "polite";
    this.rows = h("tbody");
    const heads = ["Step", "Chosen", "Expected (90%)", "Found"].map((text) => h("th", {}, text));
    this.log = h(".cx-log", {}, h("table", {}, h("thead", {}, h("tr", {}, ...heads)), this.rows));
    this.terms = h("pre");
    this.model = h("details.cx-model", {}, h("summary", {}, "The model"), this.terms, h("p.cx-hint", {}, TERMS_NOTE));
    this.element = h("aside.cx-story", {}, ...names.map((name) => this[name]), this.log, this.model);
  }

  show(scene) {
    const heading = (text, extra) => h(".cx-heading", {}, text, extra && h("span", {}, extra));
    const paragraph = (text) => h("p", {}, text);
    refill(this.title, scene.title, (title) => [h("span", { role: "heading", ariaLevel: 1 }, title)]);
    refill(this.teacher, scene.caption ?? null, (text) => (text ? [paragraph(text)] : []));
    refill(this.tally, scene.tally, (pairs) => pairs.map(([n, what]) => h("", {}, h("b", {}, n), what)));
    refill(this.total, scene.total ?? "", (text) => (text ? [paragraph(text)] : []));
    this.terms.textContent = scene.model ?? "";
    this.model.hidden = !scene.model;
    refill(this.finding, scene.finding, ({ text, weak }) => [
      heading("Finding", weak && "weak evidence"),
      paragraph(text),
    ]);
    refill(this.sentence, [scene.step, scene.sentence], ([step, text]) => [
      heading(step ? `Step ${step}` : "Start"),
      paragraph(text),
    ]);
    refill(this.next, [scene.next, scene.hint], ([names, hint]) => [
      names.length && heading("Next"),
      names.length === 1 && paragraph(`${names[0]}.`),
      names.length > 1 && h("ol", {}, ...names.map((name) => h("li", {}, name))),
      hint && h("p.cx-hint", {}, hint),
    ]);
    refill(this.check, scene.check ?? null, (check) => (check ? this.checked(check, heading) : []));
    refill(this.warnings, scene.warnings, (texts) => texts.map(paragraph));
    this.showLog(scene);
  }

  checked({ title, text, warnings, traces }, heading) {
    const open = () => {
      const box = h(".cx-traces");
      const close = h("button", { onclick: () => dialog.close() }, "Close");
      const dialog = h("dialog", { onclose: () => dialog.remove() }, heading(title), box, close);
      this.element.parentElement.append(dialog);
      dialog.showModal();
      new Chart(box).show(traces);
    };
    return [
      heading("Check"),
      h("p", {}, text),
      ...warnings.map((warning) => h("p.cx-warning", {}, warning)),
      traces && h("button", { onclick: open }, "Trace plots"),
    ];
  }

  showLog({ log, step }) {
    const row = (cells, i) =>
      h("tr", { onclick: () => this.goTo(i + 1) }, ...[`${i + 1}`, ...cells].map((c) => h("td", {}, c)));
    refill(this.rows, log, () => log.map(row));
    this.log.hidden = !log.length;
    for (const [i, row] of [...this.rows.children].entries()) row.ariaCurrent = i + 1 === step ? "step" : null;
    const current = this.rows.children[step - 1];
    if (current) this.log.scrollTop = current.offsetTop - this.log.clientHeight / 2;
  }
}
