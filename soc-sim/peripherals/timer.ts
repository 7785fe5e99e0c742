import type { Device } from '../core/bus.js';
import type { Clock, Timer } from '../core/clock.js';
import type { InterruptLine } from '../core/interrupts.js';
import { layout, register, table, value } from '../core/registers.js';

const REG = { status: 0, control: 1, periodl: 2, periodh: 3, snapl: 4, snaph: 5 };
const status = layout({ TO: 0, RUN: [1, 1, 'ro'] });
const control = layout({ ITO: 0, CONT: 1, START: [2, 1, 'sc'], STOP: [3, 1, 'sc'] });
const STATUS = status.bits;
const CONTROL = control.bits;
const REGISTERS = table([
  register(REG.status, 'status', status.fields),
  register(REG.control, 'control', control.fields),
  ...(['periodl', 'periodh', 'snapl', 'snaph'] as const).map((name) => register(REG[name], name, value(16))),
]);

export interface TimerSettings {
  /** Nanoseconds in a count. */
  tick: number;
  loadValue: number;
  alwaysRun: boolean;
  fixedPeriod: boolean;
}

/** The 32-bit interval timer. */
export class IntervalTimer implements Device {
  readonly registers = REGISTERS;
  private period = 0;
  private control = 0;
  private timedOut = false;
  private snapshot = 0;
  private stoppedAt = 0;
  private readonly timeout: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly line: InterruptLine,
    private readonly settings: TimerSettings,
  ) {
    this.timeout = clock.timer(() => {
      this.timedOut = true;
      this.stoppedAt = this.period;
      if (this.control & CONTROL.CONT || settings.alwaysRun) this.start();
      this.updateIrq();
    });
    this.reset();
  }

  private get count(): number {
    const left = Math.ceil((this.timeout.time - this.clock.now) / this.settings.tick) - 1;
    return this.timeout.armed ? Math.max(0, left) : this.stoppedAt;
  }

  reset(): void {
    this.period = this.stoppedAt = this.settings.loadValue;
    this.control = this.snapshot = 0;
    this.timedOut = false;
    this.timeout.cancel();
    if (this.settings.alwaysRun) this.start();
    this.updateIrq();
  }

  read(index: number): number {
    const flags = (this.timedOut ? STATUS.TO : 0) | (this.timeout.armed ? STATUS.RUN : 0);
    return (
      ([flags, this.control, this.period, this.period >>> 16, this.snapshot, this.snapshot >>> 16][index] ?? 0) & 0xffff
    );
  }

  peek(index: number): number {
    return this.read(index);
  }

  write(index: number, value: number): void {
    const { alwaysRun, fixedPeriod } = this.settings;
    if (index === REG.status) this.timedOut = false;
    else if (index === REG.control) {
      this.control = value & (CONTROL.ITO | CONTROL.CONT);
      if (value & CONTROL.START && !this.timeout.armed) this.start();
      else if (value & CONTROL.STOP && !alwaysRun) this.stop(this.count);
    } else if (index === REG.snapl || index === REG.snaph) this.snapshot = this.count;
    else if (index === REG.periodl || index === REG.periodh) {
      const shift = index === REG.periodh ? 16 : 0;
      if (!fixedPeriod) this.period = ((this.period & ~(0xffff << shift)) | ((value & 0xffff) << shift)) >>> 0;
      this.stop(this.period);
      if (alwaysRun) this.start();
    }
    this.updateIrq();
  }

  private start(): void {
    this.timeout.after((this.stoppedAt + 1) * this.settings.tick);
  }

  private stop(count: number): void {
    this.stoppedAt = count;
    this.timeout.cancel();
  }

  private updateIrq(): void {
    this.line(this.timedOut && (this.control & CONTROL.ITO) !== 0);
  }
}
