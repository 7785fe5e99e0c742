// Prints a line for every frame that arrives, whoever it is for.
import { createTseDriver } from 'tse-sim/driver';
import type { Hal } from 'tse-sim/hal';

const ADDRESS = '%02x:%02x:%02x:%02x:%02x:%02x';

export function main(hal: Hal): void {
  const eth = createTseDriver(hal).open();
  eth.setPromiscuous(true);
  eth.onReceive((frame) => {
    const header: number[] = Array.prototype.slice.call(frame, 0, 14);
    const [destination, source, type] = [header.slice(0, 6), header.slice(6, 12), header.slice(12)];
    hal.alt_printf(
      `rx %4d bytes  ${ADDRESS} > ${ADDRESS}  type %02x%02x\n`,
      frame.length,
      ...source,
      ...destination,
      ...type,
    );
  });
}
