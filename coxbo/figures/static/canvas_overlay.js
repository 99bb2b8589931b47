// Draws a figure's outlines, dots and ticks on a canvas. Plotly would make an element of each,
// which takes most of a step's time. It keeps the axes, and whatever has a hover label.

const DASHES = { dot: [1, 1.6], dash: [4, 3] };

function numbers(values) {
  if (Array.isArray(values)) return values.map((v) => (typeof v === "string" ? Date.parse(`${v}Z`) : (v ?? NaN)));
  const text = atob(values.bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new { f8: Float64Array, f4: Float32Array, u1: Uint8Array }[values.dtype](bytes.buffer);
}

class CanvasOverlay {
  constructor(plot) {
    Object.assign(this, { plot, traces: [], canvas: h("canvas.cx-canvas") });
  }

  // Returns the traces that are left for Plotly.
  take({ data, layout }) {
    const ours = (trace) => layout.meta?.overlay && trace.type === "scatter" && trace.hoverinfo === "skip";
    this.traces = data
      .filter(ours)
      .map((trace) => ({ ...trace, x: numbers(trace.x ?? []), y: numbers(trace.y ?? []) }));
    this.outlines = Tracts.of(layout);
    const rest = data.filter((trace) => !ours(trace));
    // Plotly draws no axes for no traces.
    return rest.length ? rest : [{ type: "scatter", x: [], y: [] }];
  }

  draw() {
    const { canvas, plot } = this;
    const { width, height, xaxis, yaxis } = plot._fullLayout;
    if (!this.traces.length) return canvas.remove();
    // Above the plot, and below the hover labels.
    if (!canvas.isConnected) plot.querySelector(".main-svg").after(canvas);
    [canvas.width, canvas.height] = [width, height].map((side) => side * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.rect(xaxis._offset, yaxis._offset, xaxis._length, yaxis._length);
    pen.clip();
    // From the ranges, which alone are up to date in the middle of a drag.
    const [[left, right], [low, high]] = [xaxis, yaxis].map((axis) => axis.range.map((end) => axis.r2l(end)));
    const across = (v) => xaxis._offset + (xaxis._length * (v - left)) / (right - left);
    const down = (v) => yaxis._offset + (yaxis._length * (high - v)) / (high - low);
    this.pixel = (x, y) => [across(x), down(y)];
    for (const trace of this.traces) {
      const [x, y] = [Float64Array.from(trace.x, across), Float64Array.from(trace.y, down)];
      pen.save();
      pen.lineJoin = "round";
      this[trace.mode](pen, trace, x, y);
      pen.restore();
    }
  }

  lines(pen, { line, fillcolor }, x, y) {
    pen.beginPath();
    for (let i = 0, down = false; i < x.length; i++) {
      const known = !Number.isNaN(x[i] + y[i]);
      if (known) down ? pen.lineTo(x[i], y[i]) : pen.moveTo(x[i], y[i]);
      down = known;
    }
    pen.setLineDash((DASHES[line.dash] ?? []).map((part) => part * line.width));
    this.finish(pen, fillcolor, line);
  }

  // Pixels from the south-west, each one of 256 shades.
  image(pen, { z, colorscale }, [left, right], [low, high]) {
    const [height, width] = z.shape.split(",").map(Number);
    const channels = (shade) => [...colourAt(colorscale, shade / 255).match(/[\d.]+/g), 255].map(Number);
    const shades = Array.from({ length: 256 }, (_, shade) => channels(shade));
    const [pixels, sheet] = [new ImageData(width, height), h("canvas", { width, height })];
    for (const [i, shade] of numbers(z).entries()) pixels.data.set(shades[shade], 4 * i);
    sheet.getContext("2d").putImageData(pixels, 0, 0);
    pen.transform((right - left) / width, 0, 0, (high - low) / height, left, low);
    pen.drawImage(sheet, 0, 0);
  }

  tracts(pen, { z, zmin, zmax, colorscale, faded, unknown }) {
    const doubtful = faded ? numbers(faded) : [];
    numbers(z).forEach((value, tract) => {
      if (Number.isNaN(value) && !unknown) return;
      const path = new Path2D(this.outlines.path(tract, this.pixel));
      const share = Math.min(Math.max((value - zmin) / (zmax - zmin), 0), 1);
      // The stroke closes the seams between neighbours.
      pen.fillStyle = pen.strokeStyle = Number.isNaN(value) ? unknown : colourAt(colorscale, share);
      pen.globalAlpha = doubtful[tract] ? 0.3 : 1;
      pen.fill(path, "evenodd");
      if (!doubtful[tract]) pen.stroke(path);
    });
  }

  markers(pen, { marker }, x, y) {
    pen.globalAlpha = marker.opacity ?? 1;
    x.forEach((_, i) => {
      const radius = (marker.size[i] ?? marker.size) / 2;
      pen.beginPath();
      if (marker.symbol !== "star") pen.arc(x[i], y[i], radius, 0, 2 * Math.PI);
      for (let corner = 0; marker.symbol === "star" && corner <= 10; corner++) {
        const [reach, angle] = [radius * (corner % 2 ? 0.55 : 1.3), (corner * Math.PI) / 5];
        pen.lineTo(x[i] + reach * Math.sin(angle), y[i] - reach * Math.cos(angle));
      }
      this.finish(pen, marker.color, marker.line);
    });
  }

  // Of labels that are kept `apart`, one that would overprint an earlier one waits for a closer zoom.
  text(pen, { text, textfont, line, apart }, x, y) {
    Object.assign(pen, { font: `700 ${textfont.size}px sans-serif`, textAlign: "center", textBaseline: "middle" });
    Object.assign(pen, { fillStyle: textfont.color, strokeStyle: line.color, lineWidth: 4 });
    const [widths, drawn] = [text.map((label) => pen.measureText(label).width + 2), []];
    for (const [i, label] of text.entries()) {
      const near = (j) => Math.abs(x[i] - x[j]) < (widths[i] + widths[j]) / 2 && Math.abs(y[i] - y[j]) < textfont.size;
      if (apart && drawn.some(near)) continue;
      drawn.push(i);
      pen.strokeText(label, x[i], y[i]);
      pen.fillText(label, x[i], y[i]);
    }
  }

  finish(pen, fill, line) {
    if (fill) Object.assign(pen, { fillStyle: fill }).fill();
    if (line?.width) Object.assign(pen, { strokeStyle: line.color, lineWidth: line.width }).stroke();
  }
}
