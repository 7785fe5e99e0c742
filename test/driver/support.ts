import { createTseDriver } from 'tse-sim/driver';
import { bareBoard, frame } from '../support.js';

export const DMA_BOARDS = ['default', 'msgdma', 'msgdma-prefetcher'];
export const OWN = [0x02, 0x07, 0xed, 0, 0, 1];
export const MAC = 0x0800_0000;
export const [CONFIG, MDIO_ADDR1, MDIO1] = [0x02, 0x10, 0xa0];
/** ETH_SPEED, HD_ENA and ENA_10. */
export const MODE = 0x0200_0408;
export const MODE_BITS = {
  '1000-full': 0x8,
  '100-full': 0,
  '100-half': 0x400,
  '10-full': 0x0200_0000,
  '10-half': 0x0200_0400,
};

/** A driver that has not touched the hardware yet. `blocks` holds what it has taken from the heap. */
export function newDriver(options = {}, driverOptions = {}) {
  const bare = bareBoard(options);
  const blocks = new Set();
  const hal = {
    ...bare.hal,
    alt_uncached_malloc(size) {
      const block = bare.hal.alt_uncached_malloc(size);
      blocks.add(block);
      return block;
    },
    alt_uncached_free(block) {
      blocks.delete(block);
      bare.hal.alt_uncached_free(block);
    },
  };
  const made = typeof driverOptions === 'function' ? driverOptions(hal.system) : driverOptions;
  return { ...bare, hal, blocks, tse: createTseDriver(hal, made) };
}

export function readPhy(hal, register, address = 0x10) {
  hal.IOWR(MAC, MDIO_ADDR1, address);
  return hal.IORD(MAC, MDIO1 + register);
}

export function record(board, type, keep = () => true) {
  const events = [];
  board.on(type, (event) => keep(event) && events.push({ ...event }));
  return events;
}

export function drain(eth) {
  const frames = [];
  for (let next = eth.receive(); next; next = eth.receive()) frames.push(next);
  return frames;
}

/** With the two bytes of ETHHDR_BIAS. */
export const padded = (bytes) => Uint8Array.of(0, 0, ...bytes);

/** Whether a frame gets through unchanged: out, then in. */
export function carries({ board, port, eth }, length = 60) {
  const out = frame({ from: [...eth.address], length, mark: 7 });
  const back = frame({ to: [...eth.address], length, mark: 9 });
  const before = port.farEnd.received.length;
  eth.send(out);
  board.run('10ms');
  port.farEnd.send(back);
  board.run('10ms');
  return [`${port.farEnd.received.slice(before)}` === `${out}`, `${drain(eth)}` === `${back}`];
}

export const BOTH_WAYS = [true, true];
