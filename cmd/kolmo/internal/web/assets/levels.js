// How far a contract is from its barriers, and how it stands.

import { feed, now, priced, staleSpots } from "./feed.js";
import { age, byId, element, fixed, percent, plural, resize, show, showBar, showBlank, showFacts, significant, when, within } from "./format.js";

const NAMES = { barrier: "Barrier", coupon: "Coupon", call: "Call" };
const DATES = { strike: "Strike date", observation: "Next observation", exercise: "Next right to stop", averaging: "Next averaging date", maturity: "Maturity" };
const card = byId("levels");
const body = card.querySelector("tbody");

/** Returns the size of the move that reaches a level, which is negative from beyond it. */
export const room = (level) => (level.below ? -level.distance : level.distance);

/** Returns the style for so much room before a barrier. */
export const danger = (room) => (room < 0.05 ? "down" : room < 0.15 ? "warn" : "");

export function nearestBarrier(c) {
  const barriers = (c.outlook?.levels ?? []).filter((level) => level.kind === "barrier" && level.distance !== undefined);
  return barriers.sort((a, b) => room(a) - room(b))[0];
}

const plain = (x) => x.toLocaleString("en-US", { maximumSignificantDigits: 6 }).replace("-", "−");
const moment = (date) => date.slice(0, 16).replace("T", " ");

function drawStanding(c) {
  const { coming, touched, ended, unpaid, provisional } = c.outlook ?? {};
  showFacts(card.querySelector("dl"), [
    coming && [DATES[coming.kind], (coming.date ? when(coming) + ", " : "") + within(coming.years)],
    touched && ["Touched", moment(touched), "down"],
    ended && ["Ended", moment(ended)],
    unpaid && ["To pay", `${plain(unpaid[0].amount)} on ${when(unpaid[0])}` + (unpaid.length > 1 ? `, and ${unpaid.length - 1} more` : "")],
    provisional && ["Provisional", plural(provisional.length, "fixing"), "warn"],
    staleSpots(c).length > 0 && ["Stale spots", staleSpots(c).map((name) => `${name} ${age(now() - feed.stale.get(name))}`).join(", "), "warn"],
  ]);
}

function whyNone(c) {
  const { outlook } = c;
  if (!outlook) return priced(c) ? "Waiting for the feed…" : "Not known while it has no price.";
  if (outlook.error) return outlook.error;
  if (outlook.ended) return "It has ended.";
  if (outlook.coming?.kind === "strike") return "Its levels are set on its strike date.";
  return `No barrier, coupon or call level ${outlook.touched ? "is left" : "lies ahead"}.`;
}

export function drawLevels(c) {
  const levels = (c.outlook?.levels ?? []).toReversed(); // the highest on top
  const widest = Math.max(0.5, ...levels.map((level) => Math.abs(level.distance ?? 0)));
  drawStanding(c);
  showBlank(card, levels.length > 0 ? "" : whyNone(c));
  resize(body, levels.length, () => element("tr", "td", "td", "td", "td", "td"));
  levels.forEach((level, i) => {
    const [name, spot, distance, bar, date] = body.rows[i].cells;
    const style = level.kind === "barrier" ? danger(room(level)) : "";
    // A level that is no spot, and near 1, is a share of the initial levels.
    const share = level.spot !== level.level && Math.abs(level.level) <= 3 && level.now > 0.1 && level.now < 3;
    show(name, `${NAMES[level.kind]} ${level.below ? "↓" : "↑"} ${share ? plain(100 * level.level) + "%" : plain(level.level)}`);
    show(spot, level.asset ? `${level.asset} ${significant(level.spot, 5)}` : "", "number");
    show(distance, level.distance === undefined ? fixed(level.level - level.now, 2) : percent(level.distance, 1), "number " + style);
    showBar(bar, 0.5, 0.5 + (level.distance ?? 0) / widest / 2, style || (level.kind === "barrier" ? "soft" : ""));
    show(date, level.continuous ? (level.years ? "from " + when(level).replace("in ", "") : "any time") : when(level), "number soft");
  });
}
