// The latest events of the whole book.

import { feed, now } from "./feed.js";
import { byId, clock, element, resize, show, showBlank, significant } from "./format.js";

const DAY_MS = 864e5;
const card = byId("events");
const list = card.querySelector("ol");
let drawn;

function particulars(e) {
  return [
    e.amount && significant(e.amount, 6) + (e.currency ? " " + e.currency : "") + " each",
    ...Object.entries(e.spots ?? {}).map(([name, spot]) => `${name} ${significant(spot, 5)}`),
    e.date && "on " + e.date.slice(0, 10),
    e.provisional && "provisional",
    e.warning,
  ].filter(Boolean).join(", ");
}

function newItem() {
  const item = element("li");
  item.append(element("button", "span", "b", "time", "small"));
  return item;
}

export function drawEvents() {
  if (drawn === feed.events) return;
  drawn = feed.events;
  showBlank(card, drawn.length > 0 ? "" : "None yet. Fixings, touches, ends and payments will show here.");
  resize(list, drawn.length, newItem);
  drawn.forEach((e, i) => {
    const button = list.children[i].firstChild;
    const [kind, contract, time, more] = button.children;
    button.value = e.contract;
    show(kind, e.undone ? "no longer " + e.event : e.event, e.undone ? "status" : "status " + e.event);
    show(contract, e.contract);
    show(time, now() - Date.parse(e.time) < DAY_MS ? clock(e.time) : e.time.slice(0, 10));
    show(more, particulars(e));
  });
}

/** Calls choose with the contract of an event that is clicked. */
export function startEvents(choose) {
  list.onclick = (event) => event.target.closest("button") && choose(event.target.closest("button").value);
}
