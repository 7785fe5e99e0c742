import { describeBoard } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';
import { bareBoard } from '../support.js';

/**
 * A mistake and its corrected twin. `run(right)` plays one or the other, and returns its board and what a user would
 * have `seen`. `says` is the wrong run's diagnostic: its severity, its code, and words that it must hold. No others
 * may come, but for the codes in `beside`.
 */
export function fieldCase(title, { run, wrong, right, says, beside = [] }) {
  describe(title, () => {
    test(`shows its symptom, and raises ${says[1]}`, () => {
      const { board, seen } = run(false);
      const [severity, code, ...words] = says;
      expect(seen).toEqual(wrong);
      expect(board.diagnostics).toMatchObject([...beside.map((other) => ({ code: other })), { severity, code }]);
      const { message, fix } = board.diagnostics.at(-1);
      for (const word of words) expect(`${message} ${fix}`).toMatch(word);
    });
    test('is silent once corrected', () => {
      const { board, seen } = run(true);
      expect([seen, board.diagnostics]).toEqual([right, []]);
    });
  });
}

export const hexOf = (bytes) => Buffer.from(bytes).toString('hex');

export const RUN = 0x20;
export const STOP_DMA_ER = 0x40;
export const IE_GLOBAL = 0x10;
export const IE_DESC_COMPLETED = 0x04;
export const CLEAR_INTERRUPT = 0x8000_0000;
export const OWNED = 0x80;
export const WHOLE_FRAME = 0x85;
export const UNCACHED = 0x8000_0000;

/** Writes an SG-DMA descriptor past the cache. */
export function putDescriptor(hal, at, { read = 0, write = 0, next = at + 32, length = 0, control = OWNED }) {
  for (const [index, word] of [read, 0, write, 0, next, 0, length, control << 24].entries()) hal.IOWR(at, index, word);
}

export function start(hal, dma, descriptor, control = 0) {
  hal.IOWR(dma, 4, 0);
  hal.IOWR(dma, 0, 0xff);
  hal.IOWR(dma, 8, descriptor);
  hal.IOWR(dma, 4, RUN | control);
}

export const isOwned = (hal, descriptor) => hal.IORD(descriptor, 7) >>> 31 === 1;

/** A board with no DMA, and its PHY through one MDIO space. */
export function phyBench(mac = {}, options = {}) {
  const bare = bareBoard({ board: describeBoard({ dma: 'none', mac }), ...options });
  const { board, hal, port } = bare;
  const base = hal.system.TSE_MAC_BASE;
  const write = (offset, value) => hal.IOWR(base, offset, value);
  const mdio = (space, address = 0x10) => {
    write(0x0f + space, address);
    const first = 0x80 + 0x20 * space;
    const phy = {
      read: (register) => hal.IORD(base, first + register),
      write: (register, value) => write(first + register, value),
      reset() {
        phy.write(0, phy.read(0) | 0x8000);
        board.run('6s');
      },
    };
    return phy;
  };
  return {
    ...bare,
    write,
    mdio,
    /** Sends a frame each way, and counts those that arrive whole: out, then in. */
    exchange(bytes) {
      port.stream.send(bytes);
      board.run('1ms');
      port.farEnd.send(bytes);
      board.run('1ms');
      return [port.farEnd.received.length, port.stream.received.filter(({ error }) => !error).length];
    },
  };
}
