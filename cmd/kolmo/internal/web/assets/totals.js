// The totals by portfolio. Choosing one narrows the table and the ladder to it.

import { ALL, feed } from "./feed.js";
import { byId, decimalsOf, direction, element, fixed, resize, show, signed } from "./format.js";

const card = byId("totals");
const body = card.querySelector("tbody");
let chosen = ALL;

/** Returns the name of the chosen portfolio, or ALL. */
export const chosenPortfolio = () => (feed.totals.has(chosen) ? chosen : ALL);

export const choosePortfolio = (name) => void (chosen = name);

/** Returns what a total lacks or is late with, the worst first, as [text, style]. */
function shortfall({ errors, unpriced, stale }) {
  if (errors) return [`, ${errors} in error`, "down"];
  if (unpriced) return [`, ${unpriced} unpriced`, "warn"];
  return [stale ? `, ${stale} stale` : "", "soft"];
}

function newRow() {
  const row = element("tr", "td", "td", "td", "td", "td", "td");
  row.cells[0].append(element("button"));
  return row;
}

export function drawTotals() {
  const totals = [...feed.totals.values()].sort((a, b) => (b.portfolio === ALL) - (a.portfolio === ALL) || a.portfolio.localeCompare(b.portfolio));
  // All share the decimals that give the largest six digits, so that they line up and stay put.
  const decimals = decimalsOf(Math.max(0, ...totals.map((t) => Math.abs(t.open))), 6);
  card.classList.toggle("greeks", totals.some((t) => t.cash_greeks));
  show(card.querySelector("th:nth-child(2)"), totals[0]?.currency ? "Value, " + totals[0].currency : "Value");
  resize(body, totals.length, newRow);
  totals.forEach((t, i) => {
    const row = body.rows[i];
    const [name, value, error, change, delta, contracts] = row.cells;
    const [lack, style] = shortfall(t);
    const empty = t.errors + (t.unpriced ?? 0) === t.contracts;
    const deltas = Object.values(t.cash_greeks?.delta ?? {});
    row.dataset.portfolio = t.portfolio;
    row.title = (t.failures ?? []).map((note) => `${note.contract}: ${note.text}`).join("\n");
    name.firstChild.ariaPressed = t.portfolio === chosenPortfolio();
    show(name.firstChild, t.portfolio === ALL ? "Whole book" : t.portfolio);
    show(value, empty ? "" : fixed(t.price, decimals), "number");
    show(error, t.stderr ? "± " + fixed(t.stderr, Math.max(decimals, decimalsOf(t.stderr, 1))) : "", "number soft");
    show(change, empty ? "" : signed(t.price - t.open, decimals), "number " + direction(t.price - t.open));
    show(delta, deltas.length > 0 ? signed(deltas.reduce((sum, d) => sum + d.value, 0) / 100, decimals) : "", "number");
    show(contracts, fixed(t.contracts, 0) + lack, style);
  });
}

/** Calls changed when another portfolio is chosen. */
export function startTotals(changed) {
  body.onclick = (event) => {
    choosePortfolio(event.target.closest("tr")?.dataset.portfolio ?? chosen);
    changed();
  };
}
