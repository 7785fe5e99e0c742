import type { Platform } from '../../hal/platform.js';
import { MICROSECOND, type Timer } from '../core/clock.js';
import type { Context } from '../core/context.js';
import type { SystemBus } from '../core/system-bus.js';
import { lowestBit, watchForStorm } from './storm.js';

export const TIMER_IRQ = 32;
const ACCESS_CYCLES = 4;
const INTERRUPT_ENTRY_CYCLES = 20;
const PRINT_CYCLES = 100;

/** The Platform of a simulated board. Firmware's calls move the clock, and interrupts come between them. */
export class ScriptCpu implements Platform {
  private handler: (irq: number) => void = () => {};
  private mask = 0;
  private enabled = true;
  private timerDue = false;
  private readonly noteEntry: (irq: number) => void;
  private readonly accessTime: number;
  private readonly entry: Timer;
  private readonly timer: Timer;

  constructor(
    private readonly context: Context,
    private readonly soc: SystemBus,
    private readonly macros: () => object,
  ) {
    this.accessTime = ACCESS_CYCLES * context.cycle;
    this.noteEntry = watchForStorm(context, soc.interrupts);
    this.entry = context.clock.timer(() => this.serve());
    this.timer = context.clock.timer(() => {
      this.timerDue = true;
      this.request();
    });
    soc.interrupts.onRaise = () => this.request();
  }

  reset(): void {
    this.mask = 0;
    this.enabled = true;
    this.setTimer(-1);
  }

  read(address: number, width: number): number {
    this.context.clock.advance(this.accessTime);
    return this.soc.bus.read(this.soc.physical(address), width);
  }

  write(address: number, width: number, value: number): void {
    this.context.clock.advance(this.accessTime);
    this.soc.writeUncached(this.soc.physical(address), width, value);
  }

  readBlock(address: number, target: Uint8Array): void {
    const { bus, cache } = this.soc;
    const physical = this.soc.physical(address);
    if (this.startBlock(address, target.length, false) && cache) cache.read(physical, target);
    else bus.readBlock(physical, target, 0, target.length);
  }

  writeBlock(address: number, source: Uint8Array): void {
    const { bus, cache } = this.soc;
    const physical = this.soc.physical(address);
    if (this.startBlock(address, source.length, true) && cache) cache.write(physical, source);
    else {
      bus.writeBlock(physical, source, 0, source.length);
      this.soc.wrotePastCache(physical, source.length);
    }
  }

  poll(address: number, mask: number, value: number, timeout: number): boolean {
    const { clock } = this.context;
    const deadline = clock.now + timeout * MICROSECOND;
    // A register's latch shows its live state only at the second read.
    const hasLatches = this.soc.bus.find(this.soc.physical(address))?.device?.latches;
    for (let fresh = true; ; fresh = !fresh) {
      const due = clock.next;
      if (((this.read(address, 4) ^ value) & mask) === 0) return true;
      if (!(clock.now < deadline)) return false;
      if (due <= clock.now) fresh = false;
      else if (!(fresh && hasLatches)) clock.runUntil(Math.min(clock.next, deadline));
    }
  }

  sleep(microseconds: number): void {
    this.context.clock.advance(Math.max(this.accessTime, microseconds * MICROSECOND || 0));
  }

  time(): number {
    this.context.clock.advance(this.accessTime);
    return Math.floor(this.context.clock.now / MICROSECOND);
  }

  onInterrupt(handler: (irq: number) => void): void {
    this.handler = handler;
  }

  setInterruptMask(mask: number): void {
    this.mask = mask;
    this.serve();
  }

  enableInterrupts(on: boolean): boolean {
    const before = this.enabled;
    this.context.clock.advance(this.context.cycle);
    this.enabled = on;
    if (on) this.serve();
    return before;
  }

  setTimer(microseconds: number): void {
    this.timerDue = false;
    if (microseconds >= 0) this.timer.after(microseconds * MICROSECOND);
    else this.timer.cancel();
  }

  flushCache(address: number, length: number, writeBack: boolean): void {
    this.context.clock.advance(this.accessTime);
    this.soc.cache?.flush(this.soc.physical(address), length, writeBack);
  }

  print(text: string): void {
    this.context.clock.advance(PRINT_CYCLES * this.context.cycle);
    this.soc.console.print(text);
  }

  system(): string {
    return JSON.stringify(this.macros());
  }

  noteAllocation(address: number, size: number): void {
    if (size) this.soc.bus.allocations.set(address, size);
    else this.soc.bus.allocations.delete(address);
  }

  noteDiscard(): void {
    this.context.diagnostics.countDrop('firmware', 'no-buffer');
  }

  /** Spends the copy's time, and says whether it goes through the cache. */
  private startBlock(address: number, length: number, write: boolean): boolean {
    const { bus, bypass } = this.soc;
    const physical = this.soc.physical(address);
    this.context.clock.advance(this.accessTime + (length >> 2) * this.context.cycle);
    const region = bus.find(physical);
    bus.trace(region, write, physical, length, 0, true);
    return !(address & bypass) && region?.memory !== undefined;
  }

  private get wanted(): boolean {
    return this.enabled && !this.soc.stalled && (this.timerDue || (this.soc.interrupts.pending & this.mask) !== 0);
  }

  private request(): void {
    if (this.wanted && !this.entry.armed) this.entry.after(0);
  }

  /** Serves all that is pending before the interrupted code goes on, as the chip does. */
  private serve(): void {
    const { clock, emit, cycle } = this.context;
    while (this.wanted) {
      this.enabled = false;
      clock.advance(INTERRUPT_ENTRY_CYCLES * cycle);
      const lines = this.soc.interrupts.pending & this.mask;
      const irq = lines ? lowestBit(lines) : TIMER_IRQ;
      if (lines) this.noteEntry(irq);
      else this.timerDue = false;
      emit.interrupt?.({ time: clock.now, device: 'cpu', irq, action: 'enter' });
      this.handler(irq);
      emit.interrupt?.({ time: clock.now, device: 'cpu', irq, action: 'leave' });
      this.enabled = true;
    }
  }
}
