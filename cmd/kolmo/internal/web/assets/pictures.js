// What the three charts of a contract show.

import { linearAxis, multiples, outline } from "./chart.js";
import { now } from "./feed.js";
import { clock, compact, decimalsOf, fixed, percent, priceDecimals, signed, significant } from "./format.js";

const Z95 = 1.96;
const MIN_SPAN_MS = 15_000;
const TIME_STEPS = [2, 5, 10, 15, 30, 60, 120, 300, 900, 1800, 3600, 10800, 43200].map((s) => s * 1000);

const move = (scale) => percent(scale - 1, Math.abs(100 * scale - Math.round(100 * scale)) < 1e-6 ? 0 : 1);

export function historyPicture({ history, decimals }) {
  if (history.length === 0) return { message: "No estimate yet" };
  const last = history.at(-1);
  const max = Math.max(now(), last.time);
  const min = Math.min(history[0].time, max - MIN_SPAN_MS);
  // A price holds until the next one, so the line goes in steps.
  const steps = history.flatMap((p, i) => [p, { ...p, time: history[i + 1]?.time ?? max }]);
  const prices = history.map((p) => p.price);
  return {
    x: { min, max, label: clock, ticks: (n) => multiples(min, max, TIME_STEPS.find((step) => (max - min) / step <= n) ?? max - min) },
    y: linearAxis(history.flatMap((p) => [p.low, p.high]), 0.08),
    marks: [
      { style: "band ours", points: outline(steps.map((p) => [p.time, p.low, p.high])) },
      { style: "line ours", points: steps.map((p) => [p.time, p.price]) },
      { style: "dots ours", points: [[max, last.price]] },
    ],
    caption: `Low ${fixed(Math.min(...prices), decimals)}, high ${fixed(Math.max(...prices), decimals)} since ${clock(history[0].time)}`,
    readings: history.map((p) => [
      p.time,
      () => `${clock(p.time)}: ${fixed(p.price, decimals)}, between ${fixed(p.low, decimals)} and ${fixed(p.high, decimals)}`,
    ]),
  };
}

/**
 * Shows each estimate of a run as its distance from the last, with its 95% band inside that of
 * plain Monte Carlo, which goes on until it is as narrow. The two can be a thousand times apart,
 * so the scale is logarithmic away from 0.
 */
export function runPicture(run) {
  const last = run?.at(-1);
  if (!last?.stderr || !last.plain_variance) return { message: last ? "The estimate has no sampling error" : "No paths" };
  const plain = (paths) => Z95 * Math.sqrt(last.plain_variance / paths);
  const half = Z95 * last.stderr;
  const needed = last.plain_variance / last.stderr ** 2;
  const [min, max] = [run[0].paths / 2, 1.5 * Math.max(needed, last.paths)];
  const span = Array.from({ length: 33 }, (_, i) => min * (max / min) ** (i / 32));
  const edges = run.map((p) => [p.paths, p.price - last.price - Z95 * p.stderr, p.price - last.price + Z95 * p.stderr]);
  const estimates = run.map((p) => [p.paths, p.price - last.price]);
  const top = 1.2 * Math.max(plain(min), ...edges.flatMap(([, low, high]) => [-low, high]));
  const powers = (from, to, most) => {
    const all = multiples(Math.log10(from), Math.log10(to), 1).map((e) => 10 ** e);
    return all.length > 0 ? all.reverse().filter((_, i) => i % Math.ceil(all.length / most) === 0) : [Number((to / 1.3).toPrecision(1))];
  };
  const text = (p) => `± ${significant(Z95 * p.stderr, 2)} at ${compact(p.paths)} paths, where plain has ± ${significant(plain(p.paths), 2)}`;
  return {
    x: { min, max, warp: Math.log, label: compact, ticks: (n) => powers(min, max, 1.6 * n) },
    y: {
      min: -top, max: top, warp: (v) => Math.asinh(v / half), label: (v) => (v ? signed(v, decimalsOf(v, 1)) : "0"),
      ticks: (n) => [0, ...powers(Math.min(1.5 * half, top / 2), top, n).flatMap((t) => [t, -t])],
    },
    marks: [
      { style: "band plain", points: outline(span.map((paths) => [paths, -plain(paths), plain(paths)])) },
      { style: "band ours", points: outline(edges) },
      ...[-half, half].map((v) => ({ style: "line dashed ours", points: [[last.paths, v], [Math.max(needed, last.paths), v]] })),
      ...edges.map(([paths, low, high]) => ({ style: "line thin ours", points: [[paths, low], [paths, high]] })),
      { style: "line ours", points: estimates },
      { style: "dots small ours", points: estimates },
    ],
    caption: `${text(last)} and needs ${compact(needed)}`,
    readings: run.map((p) => [p.paths, () => `${fixed(p.price, priceDecimals(p.price, p.stderr))} ${text(p)}`]),
  };
}

/** Shows the surface's prices, with the what-if answer { scale, price } if there is one. */
export function curvePicture({ asset, points }, asked) {
  const line = points.map((p) => [p.scale, p.price]);
  const dots = asked ? [[asked.scale, asked.price]] : [];
  const moved = asset ?? "all spots";
  return {
    x: linearAxis([...line, ...dots].map((p) => p[0]), 1e-9, move),
    y: linearAxis([...line, ...dots].map((p) => p[1]), 0.06),
    marks: [
      { style: "line ours", points: line },
      { style: "dots ours", points: line.filter(([scale]) => Math.abs(scale - 1) < 1e-9) },
      { style: "dots asked", points: dots },
    ],
    caption: `Moving ${moved}. The surface alone has no error bar.`,
    readings: points.map((p) => [p.scale, () => `${significant(p.price, 5)} with ${moved} at ${move(p.scale)}`]),
  };
}
