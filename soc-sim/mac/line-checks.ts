import { MILLISECOND } from '../core/clock.js';
import type { Frame } from '../core/frame.js';
import { formatDuration } from '../core/text.js';
import type { Reporter, Site } from '../diagnostics/diagnostics.js';
import type { MacState } from './state.js';

/** A driver that polls its PHY needs this long to follow a new link. */
const GRACE = 500 * MILLISECOND;
const SPEED_BITS = { 1000: 'Set ETH_SPEED', 100: 'Clear ETH_SPEED and ENA_10', 10: 'Clear ETH_SPEED and set ENA_10' };

/** Watches for a MAC and a link that disagree on speed or duplex. */
export class LineChecks {
  private chosenAt = 0;
  private chosenBy?: Site;
  /** Losses that are forgiven if the firmware catches up in time. */
  private speedLosses = 0;
  private duplexReported = false;

  constructor(private readonly state: MacState) {
    state.context.diagnostics.addAudit((reporter) => {
      if (this.speedsDiffer) for (let count = 0; count < this.speedLosses; count++) this.reportSpeed(reporter);
      if (this.duplexDiffers && !this.duplexReported && this.settled && this.chosenAt)
        this.reportDuplex(reporter, false);
    });
  }

  get speedsDiffer(): boolean {
    const { medium, speed } = this.state;
    return medium.speed !== undefined && medium.speed !== speed;
  }

  private get duplexDiffers(): boolean {
    const { medium, halfDuplex, speed } = this.state;
    return medium.speed === speed && medium.partnerIsFullDuplex() === halfDuplex;
  }

  /** The firmware has had its chance to match the link. */
  private get settled(): boolean {
    const { linkedAt } = this.state.medium;
    return this.chosenAt > linkedAt || this.state.context.clock.now - linkedAt > GRACE;
  }

  /** Firmware has just enabled the MAC or changed its speed or duplex. */
  modeChosen(): void {
    this.chosenAt = this.state.context.clock.now;
    this.chosenBy = this.state.context.diagnostics.site();
    this.speedLosses = 0;
  }

  lostToSpeed(frame: Frame): void {
    const { context, name } = this.state;
    context.drop(frame, name, 'speed-mismatch');
    this.speedLosses++;
    for (; this.settled && this.speedLosses; this.speedLosses--) this.reportSpeed(context.diagnostics);
  }

  lostToCollision(): void {
    if (!this.duplexDiffers || !this.settled) return;
    this.duplexReported = true;
    this.reportDuplex(this.state.context.diagnostics, true);
  }

  private reportSpeed(reporter: Reporter): void {
    const { name, speed, medium } = this.state;
    reporter.report('speed-mismatch', name, () => {
      const early = this.chosenAt < medium.linkedAt;
      const order = ` The speed was chosen at ${formatDuration(this.chosenAt)}, before the link came up at ${formatDuration(medium.linkedAt)}.`;
      const bits = `${SPEED_BITS[medium.speed ?? 100]} in command_config`;
      return {
        message: `The MAC runs at ${speed} Mb/s but ${medium.describe()} linked at ${medium.speed} Mb/s, so frames were lost.${early ? order : ''}`,
        fix: early
          ? `Wait for the link and read its speed, and again whenever it changes. ${bits}.`
          : `${bits}, or add a right profile for ${medium.describe()}.`,
        site: this.chosenBy ?? null,
      };
    });
  }

  private reportDuplex(reporter: Reporter, harmed: boolean): void {
    const { name, halfDuplex, medium } = this.state;
    const detected = halfDuplex && medium.mode?.endsWith('half');
    reporter.report('duplex-mismatch', name, () => ({
      message:
        `The MAC runs ${halfDuplex ? 'half' : 'full'} duplex and its partner ${halfDuplex ? 'full' : 'half'}, so frames ${harmed ? 'were' : 'will be'} lost to collisions.` +
        (detected ? ' The partner does not negotiate, and parallel detection always gives half duplex.' : ''),
      fix: detected
        ? 'Let the partner negotiate, or force both ends.'
        : `${halfDuplex ? 'Clear' : 'Set'} HD_ENA in command_config, to match the link.`,
      severity: harmed ? 'error' : 'warning',
      site: this.chosenBy ?? null,
    }));
  }
}
