// The echo example with a send routine of its own, broken on purpose. The link comes up, and no ping is answered.
//   tse-sim run examples/broken.ts --ping 192.0.2.2 --report broken.html
import { createTseDriver, SUCCESS } from 'tse-sim/driver';
import type { Hal } from 'tse-sim/hal';
import { createSgdmaDriver } from 'tse-sim/sgdma';
import { echo } from './echo.js';

const TX_CMD_STAT = 0xe8;
const HEADER_BYTES = 14;

export function main(hal: Hal): void {
  const eth = createTseDriver(hal).open();
  const dma = createSgdmaDriver(hal);
  const tx = dma.alt_avalon_sgdma_open('/dev/sgdma_tx');
  if (!tx) throw new Error('This example needs a board with SG-DMAs');
  const buffer = hal.malloc(1536);
  const descriptor = hal.alt_uncached_malloc(64);

  // Mistake 1: this is meant to turn TX_SHIFT16 off, but 0xe8 is a byte offset and IOWR counts words.
  hal.IOWR(hal.system.TSE_MAC_BASE, TX_CMD_STAT, 0);

  const send = (frame: Uint8Array): number => {
    hal.writeBytes(buffer, frame);
    // Mistake 2: the rest of the frame stays in the data cache, which the DMA does not see.
    hal.alt_dcache_flush(buffer, HEADER_BYTES);
    dma.alt_avalon_sgdma_construct_mem_to_stream_desc(descriptor, descriptor + 32, buffer, frame.length, 0, 1, 1, 0);
    dma.alt_avalon_sgdma_do_sync_transfer(tx, descriptor);
    return SUCCESS;
  };
  echo({ ...eth, send });
  hal.alt_putstr('broken is listening at 192.0.2.2\n');
}
