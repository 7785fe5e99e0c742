import type { Device } from '../core/bus.js';
import { SECOND } from '../core/clock.js';
import type { Context } from '../core/context.js';
import type { SystemBus } from '../core/system-bus.js';
import { hex } from '../core/text.js';
import type { Site } from '../diagnostics/diagnostics.js';
import type { Management } from '../mac/mac.js';
import { MII } from './clause22.js';
import type { PhyCore } from './phy-core.js';

const CYCLES_PER_TRANSACTION = 64;
const FASTEST_MDC = 2.5e6;
/** The line is pulled up. */
const NO_ANSWER = 0xffff;
/** What firmware cannot get right without its PHY's registers. */
const NEED_MDIO = ['speed-mismatch', 'duplex-mismatch', 'phy-mode', 'phy-cut-off', 'rgmii-delay'] as const;

/** The MDIO master and the PHYs on its two wires (UG-01008 4.1.12). */
export class MdioBus {
  readonly phys: PhyCore[] = [];
  private level?: 'high' | 'low';
  private answered = false;
  private readonly unanswered = new Set<number>();
  private firstMiss?: { time: number; site?: Site };

  constructor(
    private readonly context: Context,
    private readonly soc: SystemBus,
    private readonly name: string,
    /** Nanoseconds in a cycle of MDC. */
    private readonly period: number,
  ) {
    context.diagnostics.addAudit((reporter) => {
      const list = (addresses: number[]): string => addresses.map((address) => hex(address, 2)).join(', ');
      if (this.answered || !this.firstMiss || !this.phys.length) return;
      reporter.report('mdio-no-phy', name, () => ({
        message: `Firmware used only MDIO addresses where nothing answers (${list([...this.unanswered])}), so its reads gave 0xffff.`,
        fix: `The PHY is at ${list(this.phys.map(({ address }) => address))}. Write that to mdio_addr0 or mdio_addr1.`,
        ...this.firstMiss,
      }));
    });
  }

  get stuck(): 'high' | 'low' | undefined {
    return this.level;
  }

  /** An injected fault. */
  set stuck(level: 'high' | 'low' | undefined) {
    this.level = level;
    if (level) for (const code of NEED_MDIO) this.context.diagnostics.excuses.set(code, `MDIO stuck ${level}`);
  }

  /** A read, if there is no value. The CPU waits meanwhile. */
  transact(address: number, register: number, value?: number): number {
    const { clock, emit, diagnostics } = this.context;
    const time = clock.now;
    this.soc.stall(CYCLES_PER_TRANSACTION * this.period);
    const phys = this.stuck ? [] : this.phys.filter((phy) => phy.answersAt(address));
    let result = value ?? (this.stuck === 'low' ? 0 : NO_ANSWER);
    for (const phy of phys) {
      if (value === undefined) result &= phy.read(register);
      else {
        phy.writtenBy[register] = diagnostics.site();
        phy.write(register, value);
      }
    }
    if (phys.length) this.answered = true;
    else if (!this.stuck && !this.answered) {
      this.unanswered.add(address);
      this.firstMiss ??= { time, site: diagnostics.site() };
    }
    if (SECOND / this.period > FASTEST_MDC * 1.001) this.reportFastClock();
    emit.mdio?.({
      time,
      device: this.name,
      write: value !== undefined,
      phy: address,
      register,
      value: result,
      answered: phys.length > 0,
      period: this.period,
    });
    return result;
  }

  private reportFastClock(): void {
    this.context.diagnostics.report('mdc-too-fast', this.name, () => ({
      message: `MDC runs at ${(1e3 / this.period).toFixed(2)} MHz, past the 2.5 MHz that the standard allows. Many PHYs cope.`,
      fix: "Raise the MAC's host clock divisor (UG-01008 Table 19).",
      site: null,
    }));
  }
}

/** One MAC's two MDIO spaces. */
export class MdioSpaces implements Management {
  constructor(
    private readonly context: Context,
    private readonly name: string,
    private readonly bus?: MdioBus,
    readonly pcs?: Device,
  ) {}

  access(space: number, address: number, register: number, value?: number): number {
    const { pcs, bus, context, name } = this;
    if (space === 0 && pcs) {
      if (register === MII.idHigh || register === MII.idLow || !pcs.registers?.[register]) this.checkPcsAccess(address);
      if (value === undefined) return pcs.read(register);
      pcs.write(register, value);
      return 0;
    }
    if (bus) return bus.transact(address, register, value);
    context.diagnostics.report(
      'feature-absent',
      name,
      () => ({
        message: `MDIO space ${space} was used, but this MAC is built without the MDIO module.`,
        fix: 'Turn the option on in the design.',
      }),
      'mdio',
    );
    return 0;
  }

  /** Nothing uses mdio_addr0 in a PCS design, so firmware that sets it and reads an ID is looking for a PHY. */
  private checkPcsAccess(address: number): void {
    if (!address || !this.bus) return;
    this.context.diagnostics.report('mdio-space0-is-pcs', this.name, () => ({
      message: `MDIO space 0 was used as the PHY at ${hex(address, 2)}, but in this design space 0 is the PCS, which answered instead.`,
      fix: 'Reach the PHY through mdio_addr1 and space 1.',
    }));
  }
}
