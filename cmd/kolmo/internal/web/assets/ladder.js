// The chosen portfolio's ladder, as a heat map of its change in value.

import { ALL, ask, conflated, feed } from "./feed.js";
import { byId, clock, decimalsOf, element, fixed, percent, plural, resize, shortChange, show, showOptions, signed } from "./format.js";

const STEPS = 4; // of the spots, each way
const SMALL = 20; // a ladder of at most so many contracts runs unasked, once
const ROWS = { vols: { vols: [-0.05, 0, 0.05] }, days: { days: [0, 1, 7] }, spots: {} };

const form = byId("ladder");
const [asset, range, rows] = ["ladder-asset", "ladder-range", "ladder-rows"].map(byId);
const [table, caption] = ["table", "output"].map((tag) => form.querySelector(tag));
asset.append(new Option("All spots", ""));

/** By portfolio, for the moves that the controls show: { total, failure, running }. */
let ladders = new Map();
let current; // the feed's total of the chosen portfolio
let painted;

const rowName = ({ vol, days }) => ({ vols: "vol " + signed(100 * vol, 0), days: plural(days, "day"), spots: "" })[rows.value];

/** Shows the ladder of the portfolio that has this total, which may be undefined. */
export function drawLadder(total) {
  current = total;
  form.querySelector("button").disabled = !total;
  show(form.querySelector("h3"), !total || total.portfolio === ALL ? "Ladder" : "Ladder of " + total.portfolio);
  showOptions(asset, [...feed.spots.keys()].sort());
  if (total && !ladders.has(total.portfolio) && total.contracts <= SMALL && !total.unpriced) run();
  const ladder = ladders.get(total?.portfolio);
  if (ladder !== painted || !ladder) paint((painted = ladder));
}

function run() {
  ladders.set(current.portfolio, { total: ladders.get(current.portfolio)?.total, running: true });
  load();
}

const load = conflated(async () => {
  const into = ladders;
  for (const [portfolio, { running }] of into) {
    if (!running || into !== ladders) continue;
    const spots = Array.from({ length: 2 * STEPS + 1 }, (_, i) => ((i - STEPS) * range.value) / STEPS);
    try {
      // The whole book's ladder comes with those of all its portfolios.
      const totals = await ask("api/ladder", { portfolio, spots, ...ROWS[rows.value], assets: asset.value ? [asset.value] : [] });
      for (const total of totals) into.set(total.portfolio, { total });
    } catch (error) {
      into.set(portfolio, { failure: error.message.includes("not done in") ? "It took too long. Choose one portfolio, or move the spots alone; or use kolmo risk." : error.message });
    }
  }
});

function paint({ total, failure, running } = {}) {
  const cells = total?.ladder ?? [];
  const width = 2 * STEPS + 1;
  const largest = Math.max(...cells.map((cell) => Math.abs(cell.change)));
  const head = table.tHead.rows[0];
  form.ariaBusy = Boolean(running);
  resize(head, width + 1, () => element("th"));
  resize(table.tBodies[0], cells.length / width, () => element("tr", "th", ...Array(width).fill("td")));
  cells.forEach((cell, i) => {
    const row = table.tBodies[0].rows[Math.floor(i / width)];
    const td = row.cells[1 + (i % width)];
    const sure = cell.change_low > 0 || cell.change_high < 0; // no colour for what may be noise
    const change = Number(cell.change.toFixed(Math.min(Math.max(decimalsOf(largest, 4), 0), 12)));
    show(head.cells[1 + (i % width)], percent(cell.spot, range.value === "0.1" && cell.spot ? 1 : 0));
    show(row.cells[0], rowName(cell));
    show(td, shortChange(change) + (cell.errors > total.errors ? "*" : ""), cell.change < 0 ? "loss" : "gain");
    td.style.setProperty("--heat", sure ? (Math.abs(cell.change) / largest) ** 0.7 : 0);
    td.onpointerenter = () => show(caption, reading(cell), "");
  });
  table.onpointerleave = () => {
    if (running) show(caption, "Running… The feed goes on meanwhile.", "");
    else if (failure) show(caption, failure, "down");
    else if (total) show(caption, summary(total), total.failures ? "warn" : "");
    else show(caption, current ? invitation(current.contracts) : "Waiting for the totals…", "");
  };
  table.onpointerleave();
}

const invitation = (contracts) =>
  `Run reprices ${plural(contracts, "contract")} in each cell, for up to 25 s. If that is too short, choose one portfolio or move the spots alone.`;

function reading(cell) {
  const decimals = decimalsOf(cell.change_high - cell.change_low || cell.change / 1e4, 2);
  const [change, low, high] = [cell.change, cell.change_low, cell.change_high].map((x) => signed(x, decimals));
  return `${change}, between ${low} and ${high}` + (cell.cash ? `, with ${fixed(cell.cash, decimals)} paid` : "") + (cell.errors ? `; lacks ${plural(cell.errors, "contract")}` : "");
}

function summary({ ladder, time, currency, failures }) {
  const error = Math.max(...ladder.map((cell) => Math.max(cell.change_high - cell.change, cell.change - cell.change_low)));
  const text = `Change in ${currency ?? "value"} from the spots of ${clock(time)}, each within ±\u00a0${fixed(error, decimalsOf(error, 2))} at 95%.`;
  return failures ? `${text} Left out${failures.length > 1 ? ", among others" : ""}: ${failures[0].contract}, ${failures[0].text}` : text;
}

form.onchange = () => {
  ladders = new Map();
  drawLadder(current);
};
form.onsubmit = (event) => {
  event.preventDefault();
  if (!ladders.get(current.portfolio)?.running) run();
  drawLadder(current);
};
