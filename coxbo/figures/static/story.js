// The words beside the map: the finding, this step, what comes next, and the log.

const TERMS_NOTE =
  "Lengths are in km and days, or the data's own units. A term of size 0.1 moves the rate by about 10%, " +
  "and one of 0.7 doubles or halves it.";

class Story {
  constructor(goTo, set) {
    Object.assign(this, { goTo, set });
    const names = ["title", "teacher", "tally", "total", "check", "finding", "sentence", "next", "why", "warnings"];
    for (const name of names) this[name] = h(`.cx-${name}`);
    this.sentence.ariaLive = "polite";
    this.rows = h("tbody");
    const heads = ["Step", "Chosen", "Expected (90%)", "Found"].map((text) => h("th", {}, text));
    this.secondHead = heads[1];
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
    const layer = scene.controls.find(({ name }) => name === "layer")?.value;
    refill(this.sentence, [scene.step, scene.sentence, scene.change, layer], ([step, text, change]) => [
      heading(step ? `Step ${step}` : "Start", change && layer && this.changeButton(layer)),
      paragraph(change ? `${text} ${change}` : text),
    ]);
    refill(this.why, [scene.why, scene.asking], ([why, asking]) => (why ? this.reasons(why, asking, heading) : []));
    this.element.classList.toggle("cx-in-field", Boolean(scene.field));
    refill(this.next, [scene.next, scene.when, scene.hint, scene.overdue], ([names, when, hint, overdue]) => [
      names.length && heading(overdue ? "Awaiting results" : "Next"),
      when && paragraph(`${when}:`),
      names.length === 1 && paragraph(`${names[0]}.`),
      names.length > 1 && h("ul", {}, ...names.map((name) => h("li", {}, name))),
      hint && h("p.cx-hint", {}, hint),
    ]);
    refill(this.check, scene.check ?? null, (check) => (check ? this.checked(check, heading) : []));
    refill(this.warnings, scene.warnings, (texts) => texts.map(paragraph));
    this.showLog(scene);
  }

  changeButton(layer) {
    const shown = layer === "change";
    const onclick = () => this.set("layer", shown ? "rate" : "change");
    return h("button.cx-link", { onclick }, shown ? "Back to the rate" : "Map what it changed");
  }

  // `asking` is null where a click cannot ask, or always does.
  reasons({ text, unit, rows }, asking, heading) {
    const bar = (share, kind) => h(`i.cx-${kind}`, { style: `width:${100 * share}%` });
    const row = ({ name, figures, bars: [estimate, doubt] }) =>
      h("li", {}, h("span", {}, name), h("b", {}, figures), h("", {}, bar(estimate, "estimate"), bar(doubt, "doubt")));
    const key = [h("i.cx-estimate"), "estimate + ", h("i.cx-doubt"), `doubt: ${unit}`];
    const box = h("input", { type: "checkbox", checked: asking, onchange: () => this.set("asking", box.checked) });
    const ask = h(
      "label.cx-switch",
      { title: "A click then explains a region, and reveals nothing" },
      box,
      "Click to ask",
    );
    return [
      heading("Why here?", typeof asking === "boolean" && ask),
      h("p", {}, text),
      rows.length && h("ul", {}, ...rows.map(row)),
      unit && h("p.cx-hint", {}, ...key),
    ];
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

  // In the field an entry is known by its region, and elsewhere by the rule that chose it.
  showLog({ log, step, field }) {
    const row = ([chosen, expected, found, region], i) => {
      const cells = [`${i + 1}`, field ? region : chosen, expected, found].map((text) => h("td", {}, text));
      return h("tr", { title: field ? chosen : region, onclick: () => this.goTo(i + 1) }, ...cells);
    };
    this.secondHead.textContent = field ? "Region" : "Chosen";
    refill(this.rows, [log, field], () => log.map(row));
    this.log.hidden = !log.length;
    for (const [i, row] of [...this.rows.children].entries()) row.ariaCurrent = i + 1 === step ? "step" : null;
    const current = this.rows.children[step - 1];
    if (current) this.log.scrollTop = current.offsetTop - this.log.clientHeight / 2;
  }
}
