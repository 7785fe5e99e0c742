import type { Gap } from './data.js';

export interface ExcerptLimits {
  /** Items kept at the start, and at least as many at the end. */
  ends: number;
  /** Items kept on each side of a highlight, and how many highlights count. */
  around: number;
  highlights: number;
}

/** A bounded part of an endless stream: its start, its end, and what surrounds its first highlights. */
export class Excerpt<Item extends { time: number; keep?: boolean }> {
  readonly gaps: Gap[] = [];
  private readonly kept: Item[] = [];
  private recent: Item[] = [];
  private toKeep: number;
  private highlights = 0;
  private inGap = false;

  constructor(private readonly limits: ExcerptLimits) {
    this.toKeep = limits.ends;
  }

  get items(): Item[] {
    return this.kept.concat(this.recent);
  }

  add(item: Item): void {
    item.keep = this.toKeep-- > 0;
    this.recent.push(item);
    if (this.recent.length >= 1.25 * this.limits.ends) this.thin();
  }

  /** Keeps what came just before now, and what comes just after. */
  highlight(): void {
    const { around, highlights } = this.limits;
    if (this.highlights++ >= highlights) return;
    for (const item of this.recent.slice(-around)) item.keep = true;
    this.toKeep = Math.max(this.toKeep, around);
  }

  private thin(): void {
    const old = this.recent.slice(0, -this.limits.ends);
    this.recent = this.recent.slice(-this.limits.ends);
    for (const item of old) {
      if (item.keep) this.kept.push(item);
      else {
        if (!this.inGap) this.gaps.push({ from: item.time, to: item.time, count: 0 });
        const gap = this.gaps[this.gaps.length - 1];
        gap.to = Math.max(gap.to, item.time);
        gap.count++;
      }
      this.inGap = !item.keep;
    }
  }
}
