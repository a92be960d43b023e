// What may become of the chosen contract. It takes paths of its own, so it is asked for, and does not follow ticks.

import { ask, conflated, priced } from "./feed.js";
import { byId, clock, element, measured, resize, show, showBar, showBlank, showFacts, when } from "./format.js";

const REST_MS = 300; // on one contract before asking, so that the arrow keys pass over others
const LOOSE = 10; // times the feed's error will do for the price that comes with them
const form = byId("outcomes");
const body = form.querySelector("tbody");

// What is known of the chosen contract. Choosing another replaces it, as does a touch or a date that passes.
let view = {};

export function drawOutcomes(c) {
  const { touched, ended, coming } = c.outlook ?? {};
  const key = JSON.stringify([c.id, priced(c), touched, ended, coming?.date]);
  if (key !== view.key) {
    view = { key, since: performance.now() };
    paint(undefined, priced(c) ? "Simulating…" : "Not known while it has no price.");
  }
  view.contract = c;
  if (!view.asked && priced(c) && c.status !== "surface" && performance.now() - view.since > REST_MS) request();
}

function request() {
  view.asked = true;
  load();
}

const load = conflated(async () => {
  const asking = view;
  if (!asking.asked) return;
  const { id, stderr } = asking.contract;
  form.ariaBusy = true;
  const e = await ask("api/price", { contract: id, outcomes: true, tol: LOOSE * stderr || undefined }).catch((error) => ({ error: error.message }));
  form.ariaBusy = false;
  if (asking !== view) return;
  if (e.error) return paint(undefined, e.error, "down");
  if (!e.outcomes) return paint(undefined, `No outcomes: ${e.warning?.split("there are no outcomes: ")[1] ?? "the feed gave none"}.`);
  paint(e.outcomes, e.outcomes.dates ? "" : "It has ended, and nothing is left to chance.");
});

function paint(outcomes, remark, style) {
  const { life, touched, state = {}, dates = [] } = outcomes ?? {};
  const likeliest = Math.max(...dates.map((d) => d.end.value));
  show(form.querySelector("output"), dates.length > 0 ? `risk-neutral, at ${clock(Date.now())}` : "");
  showFacts(form.querySelector("dl"), dates.length === 0 ? [] : [
    ["Expected life", measured(life, 1, " y")],
    touched && ["Barrier touched", measured(touched, 100, "%")],
    ...Object.entries(state).map(([name, mean]) => ["Mean of " + name, measured(mean)]),
  ]);
  showBlank(form, remark, style);
  resize(body, dates.length, () => element("tr", "td", "td", "td", "td"));
  dates.forEach((d, i) => {
    const [date, chance, bar, payment] = body.rows[i].cells;
    show(date, when({ date: d.date, years: d.time }));
    show(chance, measured(d.end, 100, "%"), "number");
    showBar(bar, 0, d.end.value / likeliest, "");
    show(payment, measured(d.payment), "number");
  });
}

form.onsubmit = (event) => {
  event.preventDefault();
  if (priced(view.contract)) request();
};
