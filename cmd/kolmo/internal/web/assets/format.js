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

const short = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3, signDisplay: "exceptZero" });

/** Writes a change in a few characters, such as −12.3K. */
export const shortChange = (x) => short.format(x).replace("-", "−");

export const percent = (share, decimals) => signed(100 * share, decimals) + "%";

/** Writes { value, stderr }, times scale, to the first digit of its error. */
export function measured({ value, stderr }, scale = 1, unit = "") {
  const decimals = Math.min(stderr ? decimalsOf(scale * stderr, 1) : Infinity, decimalsOf(scale * value, 4));
  return fixed(scale * value, value ? decimals : 0) + unit + (stderr ? " ± " + fixed(scale * stderr, decimalsOf(scale * stderr, 1)) : "");
}

/** Writes a time to come, such as "in 18 d". */
export function within(years) {
  const days = 365 * years;
  return "in " + (days < 1 ? age(days * 864e5).replace("now", "1 s") : days < 365 ? fixed(days, 0) + " d" : fixed(years, 2) + " y");
}

/** Writes { date, years } as its day, or as the time until then if it has none. */
export const when = ({ date, years }) => (date ? date.slice(0, 10) : years ? within(years) : "now");

export const plural = (count, noun) => `${fixed(count, 0)} ${noun}${count === 1 ? "" : "s"}`;

export const duration = (ms) => (ms < 1000 ? significant(ms, 2) + " ms" : significant(ms / 1000, 2) + " s");

export function age(ms) {
  const s = Math.max(ms, 0) / 1000;
  if (s < 1) return "now";
  if (s < 60) return Math.floor(s) + " s";
  if (s >= 48 * 3600) return Math.floor(s / 86400) + " d";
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

/** Shows a panel's remark in place of its table, or with "" the table. */
export function showBlank(panel, text, className = "") {
  const blank = panel.querySelector(".blank");
  show(blank, text, "blank " + className);
  blank.hidden = !text;
  blank.previousElementSibling.hidden = Boolean(text);
}

/** Gives a select an option for each name, after its first. It keeps the choice if it can. */
export function showOptions(select, names) {
  if (names.length === select.length - 1 && names.every((name, i) => select.options[i + 1].value === name)) return;
  const { value } = select;
  select.replaceChildren(select.options[0], ...names.map((name) => new Option("", name, false, name === value)));
  names.forEach((name, i) => show(select.options[i + 1], name));
}

/** Draws a bar across a cell, between two shares of its width. */
export function showBar(cell, from, to, className) {
  cell.className = "bar " + className;
  cell.style.setProperty("--from", 100 * Math.min(from, to) + "%");
  cell.style.setProperty("--to", 100 * Math.max(from, to) + "%");
}

export const byId = (id) => document.getElementById(id);
