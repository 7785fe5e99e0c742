import type { MacSpec } from '../board/schema.js';
import type { Context } from '../core/context.js';
import type { Frame } from '../core/frame.js';
import { hex, plural } from '../core/text.js';
import type { Reporter, Site } from '../diagnostics/diagnostics.js';
import { MDIO_REGISTERS } from '../mac/registers.js';
import { speedOf } from '../network/link.js';
import { CONTROL, MII } from './clause22.js';
import { describeLocation, type PhyInterface, phyRegister } from './definition.js';
import type { PhyCore } from './phy-core.js';

type Direction = 'tx' | 'rx';

const INTERFACES: readonly PhyInterface[] = ['gmii', 'rgmii', 'sgmii'];
const DIRECTIONS = { tx: 'transmit', rx: 'receive' };
/** The skew between clock and data that an RGMII receiver needs at gigabit, in nanoseconds. */
const LEAST_DELAY = 1;
const MOST_DELAY = 3;

/** Where a PHY's settings do not suit its board: what that does to frames, and what to say. */
export class PhyChecks {
  readonly title: string;
  private lost = 0;

  constructor(
    private readonly context: Context,
    private readonly name: string,
    private readonly core: PhyCore,
    private readonly wiring: PhyInterface,
    private readonly strapped: PhyInterface | undefined,
    private readonly traceDelay: MacSpec['rgmiiDelay'],
  ) {
    const id = core.definition.id.map((word) => hex(word, 4).slice(2)).join(':');
    this.title = `the PHY at ${hex(core.address, 2)} (ID ${id})`;
    context.diagnostics.addAudit((reporter) => this.audit(reporter));
  }

  isInRightMode(): boolean {
    return this.mode() === this.wiring;
  }

  isClear(): boolean {
    return this.isInRightMode() && !this.isCutOff() && !this.hasBadDelay('tx') && !this.hasBadDelay('rx');
  }

  /** What is left of a frame that crosses the MAC interface. */
  pass(frame: Frame, direction: Direction, wanted = true): Frame | undefined {
    const { context, name } = this;
    if (!this.isInRightMode() || this.isCutOff()) {
      if (wanted) this.lost++;
      context.drop(frame, name, 'phy-mode');
      return undefined;
    }
    if (this.hasBadDelay(direction)) {
      frame.corrupt(8 * frame.bytes.length);
      context.drop(frame, name, 'rgmii-delay');
      if (wanted) this.reportDelay(context.diagnostics, direction);
    }
    return frame;
  }

  /** A chip whose description has no code for the board's interface is taken to suit it. */
  private mode(): string {
    const field = this.core.definition.interface;
    if (field?.[this.wiring] === undefined) return this.strapped ?? this.wiring;
    const code = this.core.active(field.register) & field.mask;
    return INTERFACES.find((name) => [field[name]].flat().includes(code)) ?? hex(code, 1);
  }

  private writerOf(location: number | undefined): Site | undefined {
    const isDirect = location !== undefined && location < phyRegister.mmd(0, 0);
    return isDirect ? this.core.writtenBy[location % MDIO_REGISTERS] : undefined;
  }

  private isCutOff(): boolean {
    return (this.core.control & (CONTROL.ISOLATE | CONTROL.POWER_DOWN)) !== 0;
  }

  /** The PHY's own clock delay, where the link is one that needs it. */
  private ownDelay(direction: Direction): number | undefined {
    const { link, definition } = this.core;
    if (this.wiring !== 'rgmii' || !link || speedOf(link.mode) !== 1000) return undefined;
    return definition.rgmiiDelay?.(this.core)[direction];
  }

  private hasBadDelay(direction: Direction): boolean {
    const own = this.ownDelay(direction);
    if (own === undefined || !this.traceDelay) return false;
    const total = own + this.traceDelay[direction];
    return total < LEAST_DELAY || total > MOST_DELAY;
  }

  private reportDelay(reporter: Reporter, direction: Direction): void {
    const board = this.traceDelay?.[direction];
    reporter.report(
      'rgmii-delay',
      this.name,
      () => {
        const own = this.ownDelay(direction) ?? 0;
        const verdict =
          board === undefined
            ? "the board's is not known. If it has none, frames are corrupt"
            : `the board ${board} ns, so frames were corrupt`;
        return {
          message: `The RGMII ${DIRECTIONS[direction]} clock needs a delay of ${LEAST_DELAY} to ${MOST_DELAY} ns. The PHY adds ${own.toFixed(2)} ns and ${verdict}.`,
          fix:
            board === undefined
              ? "State rgmiiDelay in the board file, or turn on the PHY's delay."
              : `Turn the PHY's ${DIRECTIONS[direction]} delay ${own + board < LEAST_DELAY ? 'on' : 'off'}, and commit it.`,
          severity: board === undefined ? 'warning' : 'error',
          site: null,
        };
      },
      direction,
    );
  }

  private audit(reporter: Reporter): void {
    const { core, name, lost, wiring } = this;
    const cost = lost ? `${plural(lost, 'frame')} did not pass` : 'no frames can pass';
    if (!this.isInRightMode() && core.link) {
      reporter.report('phy-mode', name, () => ({
        message: `The board is wired for ${wiring.toUpperCase()}, but ${this.title} is in mode ${this.mode().toUpperCase()}. MDIO answers, and ${cost}.`,
        fix: `Use a hook for ${wiring.toUpperCase()}, such as marvell_cfg_${wiring}, or leave the strapped mode alone.`,
        // With no SGMII link, a driver sends nothing, and so loses nothing that could be counted.
        severity: lost || wiring === 'sgmii' ? 'error' : 'warning',
        site: this.writerOf(core.definition.interface?.register),
      }));
    } else if (this.isCutOff() && lost) {
      reporter.report('phy-cut-off', name, () => ({
        message: `With ${this.title} ${core.control & CONTROL.ISOLATE ? 'isolated' : 'powered down'}, ${cost}.`,
        fix: 'Clear bits 11 and 10 of its register 0.',
        site: this.writerOf(MII.control),
      }));
    }
    for (const direction of ['tx', 'rx'] as const) {
      if (!this.traceDelay && (this.ownDelay(direction) ?? LEAST_DELAY) < LEAST_DELAY)
        this.reportDelay(reporter, direction);
    }
    for (const location of core.file.uncommitted()) {
      reporter.report(
        'phy-uncommitted',
        name,
        () => ({
          message: `In ${this.title}, ${describeLocation(location)} was written as ${hex(core.written(location), 4)} but never committed. It still acts as ${hex(core.active(location), 4)}.`,
          fix: 'Set bit 15 of register 0 after the write, and wait for it to clear.',
          site: this.writerOf(location),
        }),
        location,
      );
    }
  }
}
