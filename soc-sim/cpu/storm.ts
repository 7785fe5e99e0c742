import type { Context } from '../core/context.js';
import type { InterruptLines } from '../core/interrupts.js';

/** Entries in a row with no line ever falling, after which a handler counts as running for ever. */
const STORM_ENTRIES = 10_000;

export const lowestBit = (bits: number): number => 31 - Math.clz32(bits & -bits);

/** Call the result each time a handler is about to run. It ends the run of one that clears nothing. */
export function watchForStorm({ clock, diagnostics }: Context, lines: InterruptLines): (irq: number) => void {
  let lastFalls = -1;
  let repeats = 0;
  return (irq) => {
    repeats = lines.falls === lastFalls ? repeats + 1 : 0;
    lastFalls = lines.falls;
    if (repeats !== STORM_ENTRIES) return;
    diagnostics.report('irq-storm', lines.names[irq], () => ({
      message: `The handler of IRQ ${irq} keeps returning with the line still high, so nothing else can run. The run ends here.`,
      fix: "Clear the device's interrupt in the handler. On an SG-DMA, write control with bit 31 set.",
      site: null,
    }));
    clock.stopAt(clock.now);
  };
}
