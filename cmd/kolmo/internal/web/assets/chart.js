// Small SVG charts. An axis is { min, max, ticks(count), label(value) }, with an
// optional warp that makes its scale other than linear.

import { decimalsOf, fixed, show } from "./format.js";

const MARGIN = { top: 8, right: 14, bottom: 20 };
const LABEL_CHAR = 6.3; // pixels

/** Returns the multiples of step from min to max. */
export function multiples(min, max, step) {
  const first = Math.ceil(min / step);
  return Array.from({ length: Math.floor(max / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Returns an axis that holds the values, with a margin as a share of their range. */
export function linearAxis(values, margin, label) {
  let [min, max] = [Math.min(...values), Math.max(...values)];
  const flat = max - min <= 1e-12 * Math.abs(max);
  const pad = flat ? Math.abs(max) / 1000 || 1 : (max - min) * margin;
  [min, max] = [min - pad, max + pad];
  let step;
  return {
    min,
    max,
    ticks(count) {
      const power = 10 ** Math.floor(Math.log10((max - min) / count));
      step = power * [1, 2, 5, 10].find((m) => (max - min) / (m * power) <= count * 1.3);
      return multiples(min, max, step);
    },
    label: label ?? ((x) => fixed(x, decimalsOf(step, 1))),
  };
}

function node(tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) show(element, text);
  return element;
}

function scale({ min, max, warp = (x) => x }, from, to) {
  return (x) => from + ((to - from) * (warp(x) - warp(min))) / (warp(max) - warp(min));
}

export class Chart {
  #figure;
  #svg = node("svg", { role: "img" });
  #picture = { message: "" };
  #pointer; // pixels from the left, while it is over the chart

  constructor(figure) {
    this.#figure = figure;
    figure.querySelector(".plot").append(this.#svg);
    new ResizeObserver(() => this.#paint()).observe(this.#svg);
    this.#svg.onpointermove = this.#svg.onpointerleave = (event) => {
      this.#pointer = event.type === "pointermove" ? event.clientX - this.#svg.getBoundingClientRect().left : undefined;
      this.#paint();
    };
  }

  /**
   * Shows { message }, or { x, y, marks, caption, readings }. A mark is { style, points }, where the
   * style starts with line, band or dots. A reading [x, text] replaces the caption under the pointer.
   */
  draw(picture) {
    this.#picture = picture;
    this.#paint();
  }

  #paint() {
    const { width, height } = this.#svg.getBoundingClientRect();
    const { message, x, y, marks, readings } = this.#picture;
    let { caption = "" } = this.#picture;
    const nodes = [];
    if (message !== undefined) {
      nodes.push(node("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, message));
    } else if (width > 0) {
      const bottom = height - MARGIN.bottom;
      const yTicks = y.ticks(Math.max((bottom - MARGIN.top) / 36, 2));
      const left = 8 + LABEL_CHAR * Math.max(5, ...yTicks.map((t) => y.label(t).length));
      const right = width - MARGIN.right;
      const [px, py] = [scale(x, left, right), scale(y, bottom, MARGIN.top)];
      for (const t of yTicks) {
        nodes.push(node("path", { class: "grid", d: `M${left} ${Math.round(py(t)) + 0.5}H${right}` }));
        nodes.push(node("text", { x: left - 6, y: py(t) + 4, "text-anchor": "end" }, y.label(t)));
      }
      for (const t of x.ticks(Math.max((right - left) / 80, 2))) {
        nodes.push(node("path", { class: "grid", d: `M${Math.round(px(t)) + 0.5} ${MARGIN.top}V${bottom}` }));
        if (px(t) + (LABEL_CHAR * x.label(t).length) / 2 <= width) {
          nodes.push(node("text", { x: px(t), y: height - 5, "text-anchor": "middle" }, x.label(t)));
        }
      }
      for (const { style, points } of marks.filter((mark) => mark.points.length > 0)) {
        const at = points.map((p) => `${px(p[0]).toFixed(1)} ${py(p[1]).toFixed(1)}`);
        const d = style.startsWith("dots") ? `M${at.join("h0M")}h0` : `M${at.join("L")}${style.startsWith("band") ? "Z" : ""}`;
        nodes.push(node("path", { class: style, d }));
      }
      if (this.#pointer !== undefined) {
        const distance = (reading) => Math.abs(px(reading[0]) - this.#pointer);
        const [at, text] = readings.reduce((a, b) => (distance(b) < distance(a) ? b : a));
        nodes.push(node("path", { class: "cursor", d: `M${px(at)} ${MARGIN.top}V${bottom}` }));
        caption = text();
      }
    }
    this.#svg.replaceChildren(...nodes);
    this.#svg.ariaLabel = `${this.#figure.querySelector("h3").textContent}. ${message ?? caption}`;
    show(this.#figure.querySelector("output"), caption);
  }
}

/** Returns the outline of a band whose edges at each point are [x, low, high]. */
export const outline = (edges) => [...edges.map(([x, low]) => [x, low]), ...edges.map(([x, , high]) => [x, high]).reverse()];
