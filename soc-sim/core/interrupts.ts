import type { Context } from './context.js';

/** One device's interrupt output. */
export type InterruptLine = (high: boolean) => void;

/** The 32 level-sensitive lines into the CPU. */
export class InterruptLines {
  /** A bit for each line that the CPU sees high. */
  pending = 0;
  /** The CPU's cue to look at `pending`. */
  onRaise: () => void = () => {};
  /** An injected fault: nanoseconds by which the CPU sees each line rise late. */
  delay = 0;
  /** How many times any line has fallen, by which a handler that clears nothing is known. */
  falls = 0;
  readonly names: string[] = [];

  constructor(private readonly context: Context) {}

  /** An `irq` below 0 is a line that is not wired. */
  line(device: string, irq: number): InterruptLine {
    if (irq < 0) return () => {};
    const { clock, emit } = this.context;
    const bit = 1 << irq;
    const raise = (): void => {
      this.pending |= bit;
      this.onRaise();
    };
    const late = clock.timer(raise);
    let level = false;
    this.names[irq] = device;
    return (high) => {
      if (high === level) return;
      level = high;
      emit.interrupt?.({ time: clock.now, device, irq, action: high ? 'raise' : 'lower' });
      if (!high) {
        late.cancel();
        this.pending &= ~bit;
        this.falls++;
      } else if (this.delay) late.after(this.delay);
      else raise();
    };
  }
}
