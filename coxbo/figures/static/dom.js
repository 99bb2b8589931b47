// Building elements. Children that are strings become text, never markup.

function h(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name || "div");
  element.classList.add(...classes);
  Object.assign(element, properties);
  element.append(...children.filter(Boolean));
  return element;
}

// Rebuilds an element's children only if `value` has changed, which keeps focus and selections.
function refill(element, value, build) {
  const key = JSON.stringify(value);
  if (element.shown === key) return;
  element.shown = key;
  element.replaceChildren(...build(value).filter(Boolean));
}

// Light text means a dark page, whoever chose the theme.
function isDark(element) {
  const [red, green, blue] = getComputedStyle(element).color.match(/[\d.]+/g) ?? [];
  return +red + +green + +blue > 384;
}

const QUIET_MS = 250;

// Streamlit sends the changes of one turn together, and then runs only the fragment that they name.
// A click in the sidebar would be lost among a component's, so these wait until the reader pauses.
function sendApart(send) {
  if (window.coxboTouched === undefined) {
    window.coxboTouched = -QUIET_MS;
    const touch = ({ target }) => {
      if (!target.closest?.(".cx")) window.coxboTouched = performance.now();
    };
    for (const name of ["pointerdown", "click", "keydown"]) document.addEventListener(name, touch, true);
  }
  const rest = () => window.coxboTouched + QUIET_MS - performance.now();
  setTimeout(() => (rest() > 0 ? sendApart(send) : send()), rest());
}
