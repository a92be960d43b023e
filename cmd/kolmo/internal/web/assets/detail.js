// The chosen contract: its facts, its charts, and what-if questions.

import { Chart } from "./chart.js";
import { ask, conflated, priced } from "./feed.js";
import { byId, direction, duration, element, factor, fixed, priceDecimals, resize, show, showFacts, showOptions, signed, significant } from "./format.js";
import { curvePicture, historyPicture, runPicture } from "./pictures.js";

const CURVE_MS = 1000; // between requests for the curve, while the price moves
const WHAT_IF_SECONDS = 0.05; // of simulation, so that the answer keeps up with the slider
const charts = { history: new Chart(byId("history")), run: new Chart(byId("run")), curve: new Chart(byId("curve")) };
const [asset, move, slider] = ["asset", "move", "slider"].map(byId);

// What is known of the chosen contract. Choosing another replaces it, so a late
// answer lands in an object that is no longer shown.
let view = {};

export function drawDetail(c) {
  if (c.id !== view.id) {
    view = { id: c.id, curveAt: -Infinity };
    move.value = slider.value = 0;
    asset.replaceChildren(new Option("All spots", ""));
    showAnswer(undefined, "Move a spot to see the price there. The feed is left as it is.");
    charts.run.draw({ message: "" });
    drawCurve();
  }
  show(byId("name"), c.id);
  show(byId("price"), priced(c) ? fixed(c.price, c.decimals) : "No price");
  show(byId("error"), c.status === "surface" ? "from the surface" : c.stderr ? "± " + fixed(c.stderr, c.decimals) : "");
  show(byId("note"), c.note ?? "", priced(c) ? "warn" : "down");
  byId("note").hidden = !c.note;
  drawFacts(c, view.estimate ?? {});
  charts.history.draw(historyPicture(c));
  const stamp = `${c.time} ${c.status} ${c.price}`;
  if (view.stamp !== stamp) {
    view.stamp = stamp;
    loadEstimate();
  }
  if ((view.curveStamp !== stamp || !view.curve) && performance.now() - view.curveAt > CURVE_MS) loadCurve();
}

/** Takes what it can from the row c, which may be a frame newer than the estimate e. */
function drawFacts(c, e) {
  const held = c.outlook;
  showFacts(byId("facts"), [
    held && (held.portfolio || held.quantity !== 1) && ["Held", held.quantity.toLocaleString("en-US").replace("-", "−") + (held.portfolio ? " in " + held.portfolio : "")],
    c.stderr && ["95% interval", `${fixed(c.low, c.decimals)} to ${fixed(c.high, c.decimals)}`],
    c.upper !== undefined && ["Upper bound", fixed(c.upper, c.decimals)],
    e.paths && ["Paths", fixed(e.paths, 0)],
    e.paths && ["Time", duration(1000 * e.seconds)],
    c.reduction && ["Reduction", factor(c.reduction)],
    e.rank && ["Surface", `${e.surface.slice(0, 8)}, rank ${e.rank}`],
  ]);
}

const loadEstimate = conflated(async () => {
  const asking = view;
  const { estimate: e, run } = await ask("api/contract?" + new URLSearchParams({ id: asking.id })).catch(() => ({}));
  if (!e) asking.stamp = undefined; // to ask again at the next frame
  if (!e || asking !== view) return;
  view.estimate = e;
  drawAssets();
  if (e.status === "surface") return; // the last run stays in view until the next has begun
  charts.run.draw(runPicture(run));
});

const loadCurve = conflated(async () => {
  const asking = view;
  Object.assign(asking, { curveAt: performance.now(), curveStamp: asking.stamp });
  asking.curve = await ask("api/curve", { contract: asking.id, asset: asset.value }).catch((error) => void (asking.noCurve = error.message));
  if (asking !== view) return;
  drawCurve();
  drawAssets();
});

function drawCurve() {
  const { curve, asked, noCurve } = view;
  charts.curve.draw(curve ? curvePicture(curve, asked) : { message: noCurve ? "No curve" : "", caption: noCurve });
}

function drawAssets() {
  const { spots = {}, greeks } = view.estimate ?? {};
  const names = Object.keys(spots);
  showOptions(asset, names);
  const surfaceDeltas = new Map(Object.entries(view.curve?.points.find((p) => Math.abs(p.scale - 1) < 1e-9)?.delta ?? {}));
  const body = byId("assets").querySelector("tbody");
  resize(body, names.length, () => element("tr", "td", "td", "td"));
  names.forEach((name, i) => {
    const { cells } = body.rows[i];
    const delta = greeks?.delta?.[name]?.value ?? surfaceDeltas.get(name);
    show(cells[0], name);
    show(cells[1], significant(spots[name], 5), "number");
    show(cells[2], delta === undefined ? "" : significant(delta, 3), "number");
  });
}

/** Shows a what-if estimate, which may be undefined, with facts about it and a note. */
function showAnswer(e, note, facts = [], noteStyle = "soft") {
  const decimals = e && priceDecimals(e.price, e.stderr);
  show(byId("answer-price"), e ? fixed(e.price, decimals) : "");
  show(byId("answer-error"), e?.stderr ? "± " + fixed(e.stderr, decimals) : "");
  showFacts(byId("answer-facts"), facts);
  show(byId("answer-note"), note, noteStyle);
}

const whatIf = conflated(async () => {
  const asking = view;
  const live = view.estimate;
  if (!live || !move.checkValidity()) return;
  const scale = 1 + move.valueAsNumber / 100;
  // Every spot is sent, so that a tick on the way cannot mix into the change.
  const spots = Object.entries(live.spots ?? {}).map(([name, spot]) => [name, asset.value === "" || asset.value === name ? spot * scale : spot]);
  const quick = live.status === "converged" && live.seconds < WHAT_IF_SECONDS; // then the feed's own tolerance will do
  const inTime = live.stderr * Math.max(1, Math.sqrt(live.seconds / WHAT_IF_SECONDS));
  const tol = quick ? undefined : Math.max(inTime, 2 * (live.step_bias ?? 0)) || undefined; // an error under the step bias gains nothing
  const start = performance.now();
  byId("answer").ariaBusy = true;
  const e = await ask("api/price", { contract: asking.id, spots: Object.fromEntries(spots), tol }).catch((error) => ({ error: error.message }));
  const took = performance.now() - start;
  byId("answer").ariaBusy = false;
  if (asking !== view) return;
  view.asked = e.error ? undefined : { scale, price: e.price };
  drawCurve();
  if (e.error) return showAnswer(undefined, e.error, [], "down");
  const decimals = priceDecimals(e.price, e.stderr);
  const reused = e.surface && e.surface === live.surface ? "Same surface, no new solve. " : "";
  const facts = [
    // The answer stays while the feed moves on, so it says what it was measured from.
    [`Change from ${fixed(live.price, decimals)}`, signed(e.price - live.price, decimals), direction(e.price - live.price)],
    ["Took", duration(took)],
    e.paths && ["Paths", fixed(e.paths, 0)],
    e.variance_reduction && ["Reduction", factor(e.variance_reduction)],
  ];
  showAnswer(e, e.warning ?? reused + "The feed is untouched.", facts, e.warning ? "warn" : "soft");
});

slider.oninput = () => {
  move.value = slider.value;
  whatIf();
};
move.oninput = () => {
  if (move.checkValidity()) slider.value = move.value;
  whatIf();
};
asset.onchange = () => {
  loadCurve();
  whatIf();
};
byId("whatif").onsubmit = (event) => {
  event.preventDefault();
  whatIf();
};
