// Starts the page, and draws it at most once for each frame of the screen.

import { drawDetail } from "./detail.js";
import { connect, feed } from "./feed.js";
import { byId, direction, element, resize, show, signed, significant } from "./format.js";
import { chosenContract, drawTable, startTable } from "./table.js";

const MAX_SPOTS = 16; // more than the header has room for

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
    show(cells[2], signed(100 * (spot / open - 1), 2) + "%", direction(spot - open));
  });
}

let due = false;

function redraw() {
  drawHeader(); // at once: a hidden tab gets no frames, but its title shows
  if (due) return;
  due = true;
  requestAnimationFrame(() => {
    due = false;
    drawTable();
    drawDetail(chosenContract());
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
connect(redraw);
