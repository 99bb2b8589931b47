// The regions as a table that can be sorted, searched and clicked.

const ROWS_AT_ONCE = 200;
const ORDINALS = new Intl.PluralRules("en", { type: "ordinal" });

// A bare rank could be taken for a district's number.
function ordinal(rank) {
  return rank + ({ one: "st", two: "nd", few: "rd" }[ORDINALS.select(rank)] ?? "th");
}

class Ranks {
  constructor(onChoose, onSort) {
    Object.assign(this, { onChoose, onSort, head: h("tr"), body: h("tbody"), chosen: null });
    this.search = h("input", { type: "search", ariaLabel: "Find by name", oninput: () => this.fill() });
    this.rows = h(".cx-rows", {}, h("table", {}, h("thead", {}, this.head), this.body));
    this.rows.onscroll = ({ target }) =>
      target.scrollHeight - target.scrollTop < 2 * target.clientHeight && this.more();
    this.element = h(".cx-ranks", {}, h(".cx-strip", {}, this.search), this.rows);
  }

  show(names, noun, columns, ranksBy) {
    const collator = new Intl.Collator(undefined, { numeric: true });
    const named = { title: noun[0].toUpperCase() + noun.slice(1), texts: names };
    named.compare = (a, b) => collator.compare(names[b], names[a]);
    Object.assign(this, { names, columns: [named, ...columns] });
    this.search.placeholder = `Find a ${noun}, or click one for its timeline`;
    this.sort(ranksBy, true);
  }

  // Unknown values come last, either way up.
  sort(column, down) {
    const values = column.values && numbers(column.values);
    const compare = column.compare ?? ((a, b) => values[a] - values[b]);
    const unknown = (tract) => Number.isNaN(values?.[tract]);
    this.order = [...this.names.keys()].sort((a, b) => unknown(a) - unknown(b) || (down ? -1 : 1) * compare(a, b));
    const titles = this.columns.map((each) => {
      const onclick = () => {
        this.sort(each, each !== column || !down);
        this.onSort();
      };
      const ariaSort = each !== column ? null : down === Boolean(values) ? "descending" : "ascending";
      return h("th", { ariaSort }, h("button", { title: each.meaning || each.title, onclick }, each.title));
    });
    this.head.replaceChildren(h("th", { ariaLabel: "Rank" }), ...titles);
    this.fill();
  }

  fill() {
    const wanted = this.search.value.trim().toLowerCase();
    this.listed = [...this.order.entries()].filter(([, tract]) => this.names[tract].toLowerCase().includes(wanted));
    this.body.replaceChildren();
    this.rows.scrollTop = 0;
    this.more();
  }

  more(least = 0) {
    const from = this.body.children.length;
    this.body.append(...this.listed.slice(from, Math.max(from, least) + ROWS_AT_ONCE).map((each) => this.row(...each)));
  }

  row(rank, tract) {
    const cells = this.columns.map(({ texts, limits }) =>
      h("td", { title: limits?.[tract] ?? "" }, texts[tract], limits && h("small", {}, limits[tract])),
    );
    const onclick = () => this.onChoose(tract);
    const onkeydown = ({ key }) => key === "Enter" && onclick();
    const ariaCurrent = tract === this.chosen || null;
    return h("tr", { tabIndex: 0, tract, ariaCurrent, onclick, onkeydown }, h("td", {}, ordinal(rank + 1)), ...cells);
  }

  choose(tract) {
    this.chosen = tract;
    const place = this.listed.findIndex(([, each]) => each === tract);
    if (place >= this.body.children.length) this.more(place);
    for (const row of this.body.children) row.ariaCurrent = row.tract === tract || null;
    const [row, { scrollTop, clientHeight }] = [this.body.children[place], this.rows];
    if (row && (row.offsetTop < scrollTop + 20 || row.offsetTop + row.offsetHeight > scrollTop + clientHeight))
      this.rows.scrollTop = row.offsetTop - clientHeight / 2;
  }

  // A region's row in words, for the label under the pointer.
  facts(tract) {
    return this.columns.slice(1).map(({ title, texts }) => texts[tract] && `${title}: ${texts[tract]}`);
  }
}
