// Checks a new Platform. On another board, give it any two devices whose interrupts firmware can raise.
import { checkPort, type Hal } from 'tse-sim/hal';

const JTAG_CONTROL = 1;
const JTAG_WRITE_INTERRUPT = 0x2;
const TIMER = { status: 0, control: 1, periodl: 2, periodh: 3, startWithInterrupt: 0x5 };

export function main(hal: Hal): void {
  const { IOWR, system } = hal;
  const failures = checkPort(hal.platform, {
    scratch: hal.alt_remap_cached(hal.alt_uncached_malloc(256)),
    lines: [
      {
        irq: system.JTAG_UART_IRQ,
        raise: () => IOWR(system.JTAG_UART_BASE, JTAG_CONTROL, JTAG_WRITE_INTERRUPT),
        clear: () => IOWR(system.JTAG_UART_BASE, JTAG_CONTROL, 0),
      },
      {
        irq: system.SYS_CLK_TIMER_IRQ,
        raise() {
          IOWR(system.SYS_CLK_TIMER_BASE, TIMER.periodl, 10);
          IOWR(system.SYS_CLK_TIMER_BASE, TIMER.periodh, 0);
          IOWR(system.SYS_CLK_TIMER_BASE, TIMER.control, TIMER.startWithInterrupt);
        },
        clear: () => IOWR(system.SYS_CLK_TIMER_BASE, TIMER.status, 0),
      },
    ],
  });
  if (failures.length) throw new Error(`The port is wrong:\n${failures.join('\n')}`);
  hal.alt_putstr('The port check passed.\n');
}
