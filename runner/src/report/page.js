"use strict";
// Shows each curve's value under the pointer. Curves are stored as shares of the plot area.

function valueAt(axis, share) {
  if (axis.log) return axis.from * (axis.to / axis.from) ** share;
  return axis.from + (axis.to - axis.from) * share;
}

// As many digits as a drawing resolves, and no more.
function reading(axis, share) {
  const value = valueAt(axis, share);
  if (axis.log) return share < 0 ? `< ${axis.from.toExponential(0)}` : value.toExponential(1);
  const step = 10 ** Math.ceil(Math.log10((axis.to - axis.from) / 2000));
  const rounded = Number((Math.round(value / step) * step).toPrecision(14));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return plain ? String(rounded) : rounded.toExponential();
}

function heightAt(points, x) {
  for (let i = 0; i + 3 < points.length; i += 2) {
    const [x0, y0, x1, y1] = points.slice(i, i + 4);
    if (x0 <= x && x < x1) return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
  }
  return null;
}

for (const figure of document.querySelectorAll("figure[data-readout]")) {
  const { area: [left, top, right, bottom], x, y, curves } = JSON.parse(figure.dataset.readout);
  const drawing = figure.querySelector(".drawing");
  const [rule, readout] = ["rule", "readout"].map((className) =>
    drawing.appendChild(Object.assign(document.createElement("div"), { className, hidden: true })));

  drawing.addEventListener("pointerleave", () => { rule.hidden = readout.hidden = true; });
  drawing.addEventListener("pointermove", (event) => {
    const box = drawing.getBoundingClientRect();
    const scale = box.width / drawing.querySelector("svg").viewBox.baseVal.width;
    const offset = event.clientX - box.left;
    const share = (offset / scale - left) / (right - left);
    rule.hidden = readout.hidden = share < 0 || share > 1;
    const lines = [`${x.label}: ${reading(x, share)}`];
    for (const { name, points } of curves) {
      const height = heightAt(points, share);
      if (height !== null) lines.push(`${name}: ${reading(y, height)}`);
    }
    readout.textContent = lines.join("\n");
    rule.style.cssText = `left: ${offset}px; top: ${top * scale}px; height: ${(bottom - top) * scale}px`;
    const side = share < 0.5 ? `left: ${offset + 10}px` : `right: ${box.width - offset + 10}px`;
    readout.style.cssText = `${side}; top: ${top * scale + 6}px`;
  });
}

// The page holds each drawing itself, so saving one needs no other file.
for (const figure of document.querySelectorAll("figure")) {
  figure.querySelector("button").addEventListener("click", () => {
    const svg = new XMLSerializer().serializeToString(figure.querySelector("svg"));
    const href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
    Object.assign(document.createElement("a"), { href, download: `${figure.dataset.name}.svg` }).click();
  });
}

// On paper, nothing can be unfolded.
for (const [event, open] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => document.querySelectorAll("details").forEach((part) => { part.open = open; }));
}
