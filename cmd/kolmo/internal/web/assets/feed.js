// The connection to the server, and the book as the page knows it.

import { priceDecimals } from "./format.js";

const STALE_MS = 30_000; // a price this old is marked
const SILENCE_MS = 4000; // the server sends four frames a second
const HISTORY_POINTS = 600; // for each contract
const ALL_HISTORY_POINTS = 1e6; // a large book keeps fewer for each
const HISTORY_GAP_MS = 500;

/** The name of the whole book among the totals. */
export const ALL = "all";

export const feed = {
  /** By id: the server's newest row, with open, decimals and history added. */
  contracts: new Map(),
  /** By name: { spot, open }. */
  spots: new Map(),
  /** By name: the time of the last tick of each spot that is stale. */
  stale: new Map(),
  /** By portfolio: the feed's newest total, with open added. */
  totals: new Map(),
  /** The latest events, the newest first. */
  events: [],
  /** Why the prices cannot be trusted, or "". */
  trouble: "",
  heard: false,
};

let clockOffset = 0;

/** Returns the server's time, against which ages are counted. */
export const now = () => Date.now() + clockOffset;

export const priced = (c) => c.status !== "error";

export const stale = (c) => priced(c) && c.status !== "settled" && now() - c.time > STALE_MS;

export const staleSpots = (c) => (c.status === "settled" ? [] : (c.assets ?? []).filter((name) => feed.stale.has(name)));

function update(row) {
  const { open, decimals, history = [] } = feed.contracts.get(row.id) ?? {};
  const c = { ...row, open, decimals, history };
  feed.contracts.set(row.id, c);
  if (!priced(c)) return;
  // The surface's own price has no error bar. It keeps the last one's digits,
  // and stays out of the history.
  if (c.status === "surface") {
    c.decimals ??= priceDecimals(c.price, 0);
    return;
  }
  c.decimals = priceDecimals(c.price, c.stderr);
  c.open ??= c.price;
  const last = history.at(-1);
  if (last && Math.floor(last.time / HISTORY_GAP_MS) >= Math.floor(c.time / HISTORY_GAP_MS)) history.pop();
  history.push({ time: c.time, price: c.price, low: c.low, high: c.high });
  if (history.length > Math.min(HISTORY_POINTS, 2 + ALL_HISTORY_POINTS / feed.contracts.size)) history.shift();
}

function updateTotal(total) {
  const old = feed.totals.get(total.portfolio);
  // A contract that enters or leaves the sum is no change in its value.
  const same = old && ["contracts", "errors", "unpriced"].every((count) => old[count] === total[count]);
  if (total.contracts > 0) feed.totals.set(total.portfolio, { ...total, open: same ? old.open : total.price });
  else feed.totals.delete(total.portfolio);
}

function apply({ now, trouble = "", whole, rows = [], spots = {}, totals = [], events = feed.events, stale = {} }, first) {
  clockOffset = now - Date.now();
  feed.trouble = trouble;
  feed.heard = true;
  if (whole) {
    const kept = new Set(rows.map((row) => row.id));
    for (const id of feed.contracts.keys()) if (!kept.has(id)) feed.contracts.delete(id);
  }
  // A new connection starts with every total. Any other is of a portfolio that emptied meanwhile.
  for (const name of first ? feed.totals.keys() : []) if (!totals.some((total) => total.portfolio === name)) feed.totals.delete(name);
  rows.forEach(update);
  totals.forEach(updateTotal);
  feed.events = events;
  feed.stale = new Map(Object.entries(stale));
  for (const [name, spot] of Object.entries(spots)) feed.spots.set(name, { spot, open: feed.spots.get(name)?.open ?? spot });
}

/** Follows the server for ever, and calls changed after each frame or failure. */
export function connect(changed) {
  const events = new EventSource("api/events");
  let first = true;
  let watchdog = setTimeout(lost, SILENCE_MS);
  function lost() {
    clearTimeout(watchdog);
    events.close();
    feed.trouble = "The connection to the server is lost. Trying again…";
    changed();
    setTimeout(connect, 1000, changed);
  }
  events.onerror = lost;
  events.onmessage = (event) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lost, SILENCE_MS);
    apply(JSON.parse(event.data), first);
    first = false;
    changed();
  };
}

/** Asks the server, with a GET if there is no body, and throws its refusal. */
export async function ask(path, body) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(new URL(path, location.origin + location.pathname), { ...post, signal: AbortSignal.timeout(35_000) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** Returns a function that runs task, or if it is running, has it run once more afterwards. */
export function conflated(task) {
  let busy = false;
  let again = false;
  return async () => {
    again = true;
    if (busy) return;
    busy = true;
    try {
      while (again) {
        again = false;
        await task();
      }
    } finally {
      busy = false;
    }
  };
}
