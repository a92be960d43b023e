// The book as a table. Only the rows in view exist, so its size costs nothing.

import { ALL, feed, now, priced, stale, staleSpots } from "./feed.js";
import { age, byId, decimalsOf, direction, element, factor, fixed, method, percent, plural, resize, show, signed, when } from "./format.js";
import { danger, nearestBarrier, room } from "./levels.js";

const SPARE_ROWS = 6; // drawn beyond each edge, for scrolling
const TREND_POINTS = 90;
const RESORT_MS = 1000; // rows that change places faster cannot be read

const barred = (c) => priced(c) && c.status !== "surface";
const change = (c) => (priced(c) && c.open !== undefined ? c.price - c.open : undefined);
const status = (c) => (staleSpots(c).length > 0 ? "stale spot" : stale(c) ? "stale" : c.status);

// A column sorts by value, and a cell is left empty where that is undefined.
const columns = [
  { key: "id", title: "Contract", value: (c) => c.id },
  { key: "price", title: "Price", number: true, value: (c) => (priced(c) ? c.price : undefined), text: (x, c) => fixed(x, c.decimals) },
  {
    key: "stderr", title: "Error", hint: "One standard error", number: true,
    value: (c) => (barred(c) ? c.stderr : undefined), text: (x, c) => "± " + fixed(x, x ? c.decimals : 0), style: () => "soft",
  },
  {
    key: "change", title: "Change", hint: "Since this page was opened", number: true,
    value: change, text: (x, c) => signed(x, Math.min(c.decimals, decimalsOf(c.price, 5))), style: direction,
  },
  { key: "trend", title: "Trend", draw: drawTrend },
  {
    key: "delta", title: "Delta 1%", hint: "The price's change if all its spots rise by 1%", number: true,
    value: (c) => c.delta, text: (x, c) => signed(x, Math.min(decimalsOf(x, 3), c.decimals + 2)),
  },
  {
    key: "barrier", title: "Barrier", hint: "The move that would take it to its nearest barrier", number: true,
    value: (c) => (nearestBarrier(c) ? room(nearestBarrier(c)) : c.outlook?.touched ? -Infinity : undefined),
    text: (x, c) => (x === -Infinity ? "touched" : x <= 0 ? "beyond" : percent(nearestBarrier(c).distance, 1)), style: danger,
  },
  {
    key: "next", title: "Next date", hint: "The next date that does more than watch a barrier", number: true,
    value: (c) => (c.outlook?.ended ? Number.MAX_VALUE : c.outlook?.coming?.years), text: (_, c) => (c.outlook.ended ? "ended" : when(c.outlook.coming)),
    style: (years) => (years < 7 / 365 ? "warn" : "soft"),
  },
  { key: "status", title: "Status", value: status, text: (x, c) => (c.note && priced(c) ? x + " ⚠" : x), style: (x) => "status " + x },
  { key: "age", title: "Age", number: true, value: (c) => -c.time, text: (_, c) => age(now() - c.time), style: (_, c) => (stale(c) ? "warn" : "soft") },
  { key: "method", title: "Method", value: method, style: () => "soft" },
  { key: "reduction", title: "Reduction", hint: "Plain Monte Carlo's variance over this estimate's", number: true, value: (c) => c.reduction, text: factor },
];

const scroller = byId("book");
const grid = scroller.querySelector("table");
const body = grid.tBodies[0];
const filter = byId("filter");
const compareText = new Intl.Collator("en", { numeric: true }).compare;

let sort = { column: columns[0], sign: 1 };
let order = []; // the ids that pass the filter, sorted
let ordered = { at: -Infinity, size: 0 };
let chosen;
let portfolio = ALL;
let bookmarked = new URLSearchParams(location.hash.slice(1)).get("contract"); // until it has a price
let onChoose;

/** Returns the chosen contract, if any. */
export const chosenContract = () => feed.contracts.get(chosen);

const rowHeight = () => parseFloat(getComputedStyle(scroller).getPropertyValue("--row"));

/** A contract's portfolio is known only once its outlook has come. */
const inPortfolio = (c) => portfolio === ALL || c.outlook?.portfolio === portfolio;

function reorder() {
  const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
  const text = (c) => [c.id, c.outlook?.portfolio, ...(c.assets ?? []), status(c), method(c)].join(" ").toLowerCase();
  const passes = (c) => inPortfolio(c) && words.every((word) => text(c).includes(word));
  const { column, sign } = sort;
  const compare = column.number ? (a, b) => a - b : compareText;
  order = [...feed.contracts.values()]
    .filter(passes)
    .map((c) => ({ id: c.id, value: column.value(c) }))
    .sort((a, b) => (a.value === undefined) - (b.value === undefined) || sign * compare(a.value, b.value) || compareText(a.id, b.id))
    .map((c) => c.id);
  ordered = { at: performance.now(), size: feed.contracts.size };
}

function drawTrend(cell, c) {
  if (!cell.firstChild) {
    const svg = cell.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
    svg.setAttribute("viewBox", "0 -1 100 18");
    svg.setAttribute("preserveAspectRatio", "none");
    svg.append(document.createElementNS(svg.namespaceURI, "path"));
  }
  const prices = c.history.slice(-TREND_POINTS).map((p) => p.price);
  const high = Math.max(...prices);
  const range = high - Math.min(...prices);
  const points = prices.map((p, i) => `${((100 * i) / (prices.length - 1)).toFixed(1)} ${(range ? (16 * (high - p)) / range : 8).toFixed(1)}`);
  cell.firstChild.firstChild.setAttribute("d", points.length > 1 ? "M" + points.join("L") : "");
}

function newRow() {
  const row = element("tr", ...columns.map(() => "td"));
  columns.forEach((column, i) => (row.cells[i].dataset.column = column.key));
  return row;
}

function drawRow(row, index) {
  const c = feed.contracts.get(order[index]);
  row.id = "row-" + index;
  row.dataset.id = c.id;
  row.title = c.note ?? "";
  row.ariaRowIndex = index + 2;
  row.ariaSelected = c.id === chosen;
  row.classList.toggle("old", stale(c));
  columns.forEach((column, i) => {
    if (column.draw) return column.draw(row.cells[i], c);
    const x = column.value(c);
    const style = [column.number && "number", x !== undefined && column.style?.(x, c)].filter(Boolean).join(" ");
    show(row.cells[i], x === undefined ? "" : (column.text?.(x, c) ?? x), style);
  });
}

export function drawTable() {
  const { contracts } = feed;
  if (performance.now() - ordered.at > RESORT_MS || contracts.size !== ordered.size || !order.every((id) => contracts.has(id))) reorder();
  if (order.length > 0 && !(contracts.has(chosen) && inPortfolio(contracts.get(chosen)))) chosen = order[0];

  const height = rowHeight();
  const inView = Math.ceil(innerHeight / 2 / height); // the table is under half the window
  const first = Math.max(Math.min(Math.floor(scroller.scrollTop / height), order.length - inView) - SPARE_ROWS, 0);
  const count = Math.min(inView + 2 * SPARE_ROWS, order.length - first);
  body.style.setProperty("--above", first * height + "px");
  body.style.setProperty("--below", (order.length - first - count) * height + "px");
  resize(body, count, newRow);
  for (let i = 0; i < count; i++) drawRow(body.rows[i], first + i);

  grid.ariaRowCount = order.length + 1;
  grid.setAttribute("aria-activedescendant", body.querySelector('[aria-selected="true"]')?.id ?? "");
  const total = plural(contracts.size, "contract");
  show(byId("count"), order.length < contracts.size ? `${fixed(order.length, 0)} of ${total}` : total);
  byId("empty").hidden = order.length > 0;
  show(byId("empty"), contracts.size > 0 ? "No contract matches the filter." : "No prices yet. Add contracts with kolmo book put.");
  if (bookmarked && order.includes(bookmarked)) goTo(order.indexOf(bookmarked));
}

function choose(id) {
  chosen = id;
  bookmarked = undefined;
  onChoose();
  history.replaceState(null, "", "#" + new URLSearchParams({ contract: id }));
}

/** Chooses the row at index, or the nearest one, and scrolls to it. */
function goTo(index) {
  if (order.length === 0) return;
  index = Math.min(Math.max(index, 0), order.length - 1);
  const top = index * rowHeight();
  scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, top + 2 * rowHeight() - scroller.clientHeight), top);
  choose(order[index]);
}

/** Shows only one portfolio's contracts, or with ALL the whole book's. */
export function showPortfolio(name) {
  if (name === portfolio) return;
  portfolio = name;
  restart();
  if (!order.includes(chosen)) goTo(0);
}

/** Chooses a contract of the portfolio that is shown, whatever the filter. */
export function reveal(id) {
  filter.value = "";
  restart();
  goTo(order.indexOf(id));
}

function sortBy(column) {
  sort = { column, sign: sort.column === column ? -sort.sign : 1 };
  columns.forEach((c, i) => (grid.tHead.rows[0].cells[i].ariaSort = c === column ? (sort.sign > 0 ? "ascending" : "descending") : null));
  restart();
}

function restart() {
  scroller.scrollTop = 0;
  reorder();
  drawTable();
}

function onKey(event) {
  const at = order.indexOf(chosen);
  const page = Math.floor(scroller.clientHeight / rowHeight()) - 1;
  const to = { ArrowDown: at + 1, ArrowUp: at - 1, PageDown: at + page, PageUp: at - page, Home: 0, End: order.length - 1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  goTo(to);
}

/** Builds the table. It calls changed when another contract is chosen. */
export function startTable(changed) {
  onChoose = changed;
  for (const column of columns) {
    const th = grid.tHead.rows[0].appendChild(column.value ? element("th", "button") : element("th"));
    th.dataset.column = column.key;
    th.title = column.hint ?? "";
    th.classList.toggle("number", Boolean(column.number));
    th.ariaSort = column === sort.column ? "ascending" : null;
    show(th.firstChild ?? th, column.title);
    if (column.value) th.onclick = () => sortBy(column);
  }
  scroller.onscroll = drawTable;
  scroller.onkeydown = onKey;
  body.onclick = (event) => event.target.closest("tr") && choose(event.target.closest("tr").dataset.id);
  filter.oninput = restart;
  document.addEventListener("keydown", (event) => {
    if (event.target === filter && (event.key === "Enter" || event.key === "ArrowDown")) {
      grid.focus();
      goTo(0);
    } else if (event.key === "/" && event.target !== filter) {
      filter.select();
      filter.focus();
    } else {
      return;
    }
    event.preventDefault();
  });
}
