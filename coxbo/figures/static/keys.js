// Legends and colour bars, as HTML. Plotly's own take as long to draw as the figure, and cannot
// share a line with a caption.

const SYMBOLS = { star: "☆", diamond: "◆", "circle-open": "○", "x-thin-open": "×", "line-ns-open": "|" };

function legendEntry({ name, mode, line, marker, fillcolor }) {
  const swatch = h("i");
  if (mode === "markers") {
    swatch.textContent = SYMBOLS[marker.symbol] ?? "●";
    swatch.style.color = marker.symbol === "star" ? marker.line.color : marker.color;
  } else if (fillcolor) {
    swatch.style.cssText = `height:11px;background:${fillcolor};border:${Math.min(line.width, 2.5)}px solid ${line.color}`;
  } else {
    const style = { dot: "dotted", dash: "dashed", dashdot: "dashed" }[line?.dash] ?? "solid";
    swatch.style.borderTop = `${Math.max(line?.width ?? 8, 2)}px ${style} ${line?.color ?? marker?.color}`;
  }
  return h("span", {}, swatch, unescaped(name));
}

// The reverse of `literal`, in theme.py.
function unescaped(text) {
  return text.replace(/&(lt|gt|amp|#37);/g, (_, name) => ({ lt: "<", gt: ">", amp: "&", "#37": "%" })[name]);
}

function colourBar({ colorscale, zmin, zmax, colorbar }) {
  const stops = colorscale.map(([at, colour]) => `${colour} ${100 * at}%`);
  const ticks = colorbar.tickvals.map((value, i) =>
    h("span", { style: `bottom:${(100 * (value - zmin)) / (zmax - zmin)}%` }, colorbar.ticktext[i]),
  );
  return [h("i", { style: `background:linear-gradient(to top,${stops})` }), ...ticks];
}

// Moves a figure's legend and colour bar into those elements.
function takeKeys({ data, layout }, legend, bar) {
  const named = data.filter((trace) => layout.showlegend !== false && trace.name && trace.showlegend !== false);
  const looks = named.map(({ name, mode, line, marker, fillcolor }) => ({ name, mode, line, marker, fillcolor }));
  refill(legend, looks, () => looks.map(legendEntry));
  layout.showlegend = false;
  const scaled = data.find((trace) => trace.colorbar?.ticktext);
  const { colorscale, zmin, zmax, colorbar } = scaled ?? {};
  refill(bar, { colorscale, zmin, zmax, colorbar }, (look) => (scaled ? colourBar(look) : []));
  if (scaled) scaled.showscale = false;
}
