// How numbers and users' text are shown. Nothing on the page is ever set as HTML.

const formats = new Map();

/** Writes x with a number of decimals, and a true minus sign. */
export function fixed(x, decimals) {
  decimals = Math.min(Math.max(decimals, 0), 12);
  if (!formats.has(decimals)) {
    const options = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
    formats.set(decimals, new Intl.NumberFormat("en-US", options));
  }
  return formats.get(decimals).format(x).replace("-", "−");
}

/** Returns the decimals that show x to a number of significant digits. */
export const decimalsOf = (x, digits) => (x ? digits - 1 - Number(x.toExponential(digits - 1).split("e")[1]) : 2);

/** Returns the decimals that round a price to the second digit of its standard error. */
export const priceDecimals = (price, stderr) => Math.min(stderr ? decimalsOf(stderr, 2) : decimalsOf(price, 5), decimalsOf(price || 1, 10));

export const significant = (x, digits) => fixed(x, decimalsOf(x, digits));

export function signed(x, decimals) {
  const text = fixed(x, decimals);
  return x > 0 && /[1-9]/.test(text) ? "+" + text : text;
}

export const direction = (x) => (x > 0 ? "up" : x < 0 ? "down" : "soft");

export const factor = (x) => (x >= 1e9 ? x.toExponential(1) : significant(Number(x.toPrecision(3)), 3)) + "×";

export const compact = new Intl.NumberFormat("en-US", { notation: "compact" }).format;

export const duration = (ms) => (ms < 1000 ? significant(ms, 2) + " ms" : significant(ms / 1000, 2) + " s");

export function age(ms) {
  const s = Math.max(ms, 0) / 1000;
  if (s < 1) return "now";
  if (s < 60) return Math.floor(s) + " s";
  return s < 3600 ? Math.floor(s / 60) + " min" : Math.floor(s / 3600) + " h";
}

export const clock = (ms) => new Date(ms).toTimeString().slice(0, 8);

export const method = (e) => (e.sampler === "sobol" ? e.method + "+sobol" : (e.method ?? ""));

/** Spells out the characters that could hide or reorder the text around them. */
const visible = (text) =>
  text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (c) => (c === "\n" ? " " : "\\u" + c.charCodeAt(0).toString(16).padStart(4, "0")));

/** Sets an element's text and class, touching the document only if they differ. */
export function show(element, text, className) {
  text = visible(text);
  if (element.textContent !== text) element.textContent = text;
  if (className !== undefined && element.className !== className) element.className = className;
}

/** Gives parent exactly count children, each made by make. */
export function resize(parent, count, make) {
  while (parent.children.length > count) parent.lastElementChild.remove();
  while (parent.children.length < count) parent.append(make());
}

/** Returns a new element that holds new, empty ones. */
export function element(tag, ...childTags) {
  const parent = document.createElement(tag);
  parent.append(...childTags.map((child) => document.createElement(child)));
  return parent;
}

/** Fills a description list with [term, text, class] facts, leaving out the falsy. */
export function showFacts(list, facts) {
  facts = facts.filter(Boolean);
  resize(list, facts.length, () => element("div", "dt", "dd"));
  facts.forEach(([term, text, className = ""], i) => {
    show(list.children[i].firstChild, term);
    show(list.children[i].lastChild, text, className);
  });
}

export const byId = (id) => document.getElementById(id);
