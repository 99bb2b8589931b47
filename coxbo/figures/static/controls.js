// The controls that a scene asks for.

// Each makes an element, and a function that shows a value in it.
const CONTROLS = {
  tabs({ label, options }, set) {
    const tabs = options.map(([value, title]) => h("button", { onclick: () => set(value) }, title));
    const show = (shown) => {
      for (const [i, tab] of tabs.entries()) tab.ariaPressed = options[i][0] === shown;
    };
    return [h(".cx-tabs", { role: "group", ariaLabel: label }, ...tabs), show];
  },
  menu({ label, options }, set) {
    const onchange = () => set(options[menu.selectedIndex][0]);
    const items = options.map(([, title]) => h("option", {}, title));
    const menu = h("select", { ariaLabel: label, title: label, onchange }, ...items);
    return [menu, (shown) => (menu.selectedIndex = options.findIndex(([value]) => value === shown))];
  },
  number({ label }, set) {
    const onchange = () => input.valueAsNumber > 0 && set(input.valueAsNumber);
    const input = h("input", { type: "number", min: 0, step: "any", ariaLabel: label, title: label, onchange });
    const show = (shown) => {
      if (document.activeElement !== input) input.value = shown;
    };
    return [input, show];
  },
  switch({ label, hint }, set) {
    const box = h("input", { type: "checkbox", onchange: () => set(box.checked) });
    return [h("label.cx-switch", { title: hint ?? "" }, box, label), (shown) => (box.checked = shown)];
  },
};

class Toolbar {
  constructor(set, sweepButton) {
    Object.assign(this, { set, sweepButton, element: h(".cx-toolbar") });
  }

  show(controls, settled) {
    const shapes = controls.map(({ value, ...shape }) => shape);
    refill(this.element, shapes, () => {
      this.parts = shapes.map((each) => CONTROLS[each.kind](each, (value) => this.set(each.name, value)));
      return this.parts.flatMap(([element], i) => [element, panelsOf([shapes[i]]) > 1 && this.sweepButton]);
    });
    // While a change is on its way, older values must not undo it.
    if (settled) for (const [i, { value }] of controls.entries()) this.parts[i][1](value);
  }
}

// How many windows of time the map can show one by one.
function panelsOf(controls) {
  const options = controls.find(({ name }) => name === "window")?.options ?? [];
  return options.filter(([value]) => typeof value === "number").length;
}
