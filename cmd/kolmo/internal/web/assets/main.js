// Starts the page, and draws it at most once for each frame of the screen.

import { drawDetail } from "./detail.js";
import { drawEvents, startEvents } from "./events.js";
import { ALL, connect, feed, now } from "./feed.js";
import { age, byId, direction, element, percent, resize, show, significant } from "./format.js";
import { drawLadder } from "./ladder.js";
import { drawLevels } from "./levels.js";
import { drawOutcomes } from "./outcomes.js";
import { chosenContract, drawTable, reveal, showPortfolio, startTable } from "./table.js";
import { choosePortfolio, chosenPortfolio, drawTotals, startTotals } from "./totals.js";

const MAX_SPOTS = 16; // more than the header has room for
const MAX_STALE = 6; // that the banner names

function drawHeader() {
  const link = feed.trouble ? "offline" : feed.heard ? "live" : "connecting";
  show(byId("link"), link, "status " + link);
  show(byId("trouble"), feed.trouble && feed.trouble + " The prices below may be out of date.");
  byId("trouble").hidden = !feed.trouble;
  document.body.classList.toggle("lost", Boolean(feed.trouble));
  document.title = feed.trouble ? "offline · kolmo" : "kolmo";

  const names = [...feed.spots.keys()].sort().slice(0, MAX_SPOTS);
  resize(byId("spots"), names.length, () => element("li", "b", "span", "span"));
  names.forEach((name, i) => {
    const { spot, open } = feed.spots.get(name);
    const cells = byId("spots").children[i].children;
    show(cells[0], name);
    show(cells[1], significant(spot, 5));
    if (feed.stale.has(name)) show(cells[2], "stale", "warn");
    else show(cells[2], percent(spot / open - 1, 2), direction(spot - open));
  });
}

function drawStale() {
  const oldest = [...feed.stale].sort((a, b) => a[1] - b[1]);
  const named = oldest.slice(0, MAX_STALE).map(([name, time]) => `${name} for ${age(now() - time)}`);
  const more = oldest.length > MAX_STALE ? `, and ${oldest.length - MAX_STALE} more` : "";
  show(byId("stale"), `Stale spots. No tick of ${named.join(", ")}${more}.`);
  byId("stale").hidden = oldest.length === 0 || Boolean(feed.trouble);
}

let due = false;

function redraw() {
  drawHeader(); // at once: a hidden tab gets no frames, but its title shows
  if (due) return;
  due = true;
  requestAnimationFrame(() => {
    due = false;
    byId("desk").hidden = feed.contracts.size === 0;
    drawStale();
    drawTotals();
    drawLadder(feed.totals.get(chosenPortfolio()));
    drawEvents();
    showPortfolio(chosenPortfolio());
    drawTable();
    const c = chosenContract();
    byId("detail").hidden = !c;
    if (c) for (const draw of [drawDetail, drawLevels, drawOutcomes]) draw(c);
  });
}

function startTheme() {
  const { dataset } = document.documentElement;
  byId("theme").onclick = () => {
    const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    dataset.theme = dark ? "light" : "dark";
    localStorage.setItem("theme", dataset.theme);
  };
  try {
    dataset.theme = localStorage.getItem("theme") ?? "";
  } catch {
    // Storage is blocked: the system's theme will do.
  }
}

startTheme();
startTable(redraw);
startTotals(redraw);
startEvents((id) => {
  if (!feed.contracts.has(id)) return;
  choosePortfolio(ALL);
  showPortfolio(ALL);
  reveal(id);
});
connect(redraw);
