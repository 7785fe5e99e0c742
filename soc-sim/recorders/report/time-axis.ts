// Runs in the browser: see toHtml.
import type { ReportData } from './data.js';

/** Between times and places, which run from 0 to 1 over the whole run. */
export interface Axis {
  placeOf(time: number): number;
  timeAt(place: number): number;
  /** The place of each row. */
  places: number[];
  /** The index of the first row at or after a place. */
  rowAt(place: number): number;
  /** Long stretches with no event. */
  idle: [from: number, to: number][];
}

/** Squeezed, a pause takes room by about the cube root of its length, so microseconds show beside seconds. */
export function timeAxis({ rows, gaps, end }: ReportData, squeezed: boolean): Axis {
  const SQUEEZE = 0.3;
  const LONG_PAUSE = 1e6;
  /** What the thinned stretches get, against all the rest. */
  const GAP_SHARE = 0.5;

  function search(sorted: number[], value: number): number {
    let low = 0;
    for (let high = sorted.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < value) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  function convert(from: number[], to: number[], value: number): number {
    const at = Math.min(Math.max(search(from, value), 1), from.length - 1);
    return to[at - 1] + ((value - from[at - 1]) / (from[at] - from[at - 1] || 1)) * (to[at] - to[at - 1]);
  }

  const times = [...new Set([0, Math.max(end, 1), ...rows.map(([time]) => time)])].sort((a, b) => a - b);
  const widths = times.slice(1).map((time, at) => (time - times[at]) ** (squeezed ? SQUEEZE : 1));
  const thinned = new Set(gaps.map(({ from, to }) => search(times, (from + to) / 2) - 1));
  const sum = (): number => widths.reduce((total, width) => total + width, 0);
  const gapWidth = (sum() * GAP_SHARE) / thinned.size;
  if (squeezed) for (const at of thinned) widths[Math.max(at, 0)] = gapWidth;
  const total = sum();
  const knots = [0];
  const idle: Axis['idle'] = [];
  for (const [at, width] of widths.entries()) {
    knots.push(knots[at] + width / total);
    if (times[at + 1] - times[at] >= LONG_PAUSE && !thinned.has(at)) idle.push([times[at], times[at + 1]]);
  }
  const placeOf = (time: number): number => convert(times, knots, time);
  const places = rows.map(([time]) => placeOf(time));
  return {
    placeOf,
    timeAt: (place) => convert(knots, times, place),
    places,
    rowAt: (place) => search(places, place),
    idle,
  };
}
