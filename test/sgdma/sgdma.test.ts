import { createSgdmaDriver } from 'tse-sim/sgdma';
import { expect, test } from 'vitest';
import { A, B, bench, C, COPIER, COPIER_IRQ, RX, slot } from '../soc-sim/dma/bench.js';
import { codes, frame } from '../support.js';

function open(name = 'copier') {
  const rig = bench();
  const driver = createSgdmaDriver(rig.hal);
  const dma = Object.fromEntries(
    Object.entries(driver).map(([key, call]) => [key.replace('alt_avalon_sgdma_', ''), call]),
  );
  return { ...rig, dma, dev: dma.open(`/dev/${name}`) };
}

test.each(['/dev/none', 'copier', '/dev/COPIER', '/dev/tse_mac', ''])('opening "%s" gives null and ENODEV', (name) => {
  const { dma, hal } = open();
  expect([dma.open(name), hal.errno]).toEqual([null, 19]);
});

test('the first open resets the engine and enables its line, and a second does not reset it', () => {
  const { board, hal } = bench();
  const { alt_avalon_sgdma_open } = createSgdmaDriver(hal);
  const writes = [];
  board.on('bus', ({ write, address, value }) => write && writes.push([address - COPIER, value]));
  expect(alt_avalon_sgdma_open('/dev/copier')).toBe(alt_avalon_sgdma_open('/dev/copier'));
  expect(writes).toEqual([
    [0x10, 0x1_0000],
    [0x10, 0x1_0000],
    [0x10, 0],
    [0, 0xff],
  ]);
  expect(hal.alt_ic_irq_enabled(0, COPIER_IRQ)).toBe(1);
});

test.each([
  ['descriptor', [A, B, 100, 1, 0, 0, 15], [A, B, 100, 0xf9]],
  ['descriptor_burst', [A, B, 100, 0, 1, 1, 2, 3, 1], [A, B, 0x0302_0064, 0x8e]],
  ['mem_to_mem_desc', [A, B, 0xffff, 1, 0], [A, B, 0xffff, 0x82]],
  ['mem_to_mem_desc_burst', [A, B, 100, 0, 1, 4, 0x80], [A, B, 0x8004_0064, 0x84]],
  ['mem_to_stream_desc', [A, 100, 0, 1, 0, 2], [A, 0, 100, 0x94]],
  ['mem_to_stream_desc_burst', [A, 100, true, false, true, 8, 0], [A, 0, 0x0008_0064, 0x83]],
  ['stream_to_mem_desc', [B, 0, 0], [0, B, 0, 0x80]],
  ['stream_to_mem_desc_burst', [B, 100, 1, 8], [0, B, 0x0800_0064, 0x84]],
])('construct_%s fills the descriptor and disowns the next', (form, values, [from, to, length, control]) => {
  const { board, dma, words } = open();
  board.load(slot(0), new Uint8Array(64).fill(0xff));
  dma[`construct_${form}`](slot(0), slot(1), ...values);
  expect(words(slot(0), 8)).toEqual([from, 0, to, 0, slot(1), 0, length, control * 2 ** 24]);
  expect(words(slot(1), 8).at(-1)).toBe(0x7fff_ffff);
});

test('a descriptor survives the cache lines that were dirty over it', () => {
  const { hal, board, dma } = open();
  hal.writeBytes(C, new Uint8Array(64).fill(0xff));
  dma.construct_mem_to_mem_desc(C, C + 32, A, B, 4, 0, 0);
  hal.alt_dcache_flush_all();
  expect([hal.IORD(C, 7), hal.IORD(C, 15), codes(board)]).toEqual([0x8000_0000, 0x7fff_ffff, []]);
});

test.each([
  [0x0080_003c, 0],
  [0x8000_0000, -119],
  [0x0081_003c, -5],
  [0x8040_0000, -5],
])('a descriptor that ends in %i has the status %i', (word, status) => {
  const { hal, dma } = open();
  hal.IOWR(slot(0), 7, word);
  expect(dma.check_descriptor_status(slot(0))).toBe(status);
});

test.each([
  [0, 0, [1, 2, 3]],
  [1, 0, [1, 1, 1]],
  [0, 1, [3, 0, 0]],
])('a synchronous copy with read_fixed %i and write_fixed %i gives %j', (readFixed, writeFixed, expected) => {
  const { hal, board, dma, dev, words } = open();
  for (const value of [1, 2, 3]) hal.IOWR(A, value - 1, value);
  dma.construct_mem_to_mem_desc(slot(0), slot(1), A, B, 12, readFixed, writeFixed);
  expect(dma.do_sync_transfer(dev, slot(0))).toBe(0x0c);
  expect([words(B, 3), hal.IORD(COPIER, 0), hal.IORD(COPIER, 4), codes(board)]).toEqual([expected, 0, 0x40, []]);
});

test('synchronous sends follow one another', () => {
  const { board, dma, dev, sent, settle } = open('sgdma_tx');
  for (const mark of [0, 1]) {
    board.load(A, frame({ mark }));
    dma.construct_mem_to_stream_desc(slot(0), slot(1), A, 60, 0, 1, 1, 0);
    dma.do_sync_transfer(dev, slot(0));
  }
  settle();
  expect([sent, codes(board)]).toEqual([[frame(), frame({ mark: 1 })], []]);
});

test('a synchronous receive gives up with BUSY set, and the engine then refuses other work', () => {
  const { board, dma, dev } = open('sgdma_rx');
  dma.construct_stream_to_mem_desc(slot(0), slot(1), A, 0, 0);
  const before = board.time;
  expect(dma.do_sync_transfer(dev, slot(0))).toBe(0x10);
  expect(Math.round((board.time - before) / 1e9)).toBe(10);
  expect([dma.do_sync_transfer(dev, slot(0), 5), dma.do_async_transfer(dev, slot(0))]).toEqual([0x10, -16]);
});

test('a callback gets its context with interrupts off and status intact, and can start the next transfer', () => {
  const { hal, board, dma, dev, arrive, irq } = open('sgdma_rx');
  const calls = [];
  const receive = () => {
    dma.construct_stream_to_mem_desc(slot(0), slot(1), A, 0, 0);
    return dma.do_async_transfer(dev, slot(0));
  };
  const callback = (context) => calls.push([context, hal.alt_irq_disable_all(), irq(2), hal.IORD(RX, 0), receive()]);
  dma.register_callback(dev, callback, 0x18, 'mine');
  expect(hal.IORD(RX, 4)).toBe(0);
  receive();
  expect(hal.IORD(RX, 4)).toBe(0x78);
  arrive(frame());
  arrive(frame());
  expect([calls, codes(board)]).toEqual([new Array(2).fill(['mine', 0, false, 0x0e, 0]), []]);
});

test('with no callback an asynchronous start turns IE_GLOBAL off', () => {
  const { hal, dma, dev } = open();
  hal.IOWR(COPIER, 4, 0x18);
  dma.register_callback(dev, null, 0x07);
  dma.construct_mem_to_mem_desc(slot(0), slot(1), A, B, 4, 0, 0);
  expect([dma.do_async_transfer(dev, slot(0)), hal.IORD(COPIER, 4)]).toEqual([0, 0x68]);
});

test.each([
  ['start', [], 0x18, 0x38],
  ['stop', [], 0x38, 0x18],
  ['enable_desc_poll', [0x401], 0x0ff0_0018, 0x4014_0018],
  ['disable_desc_poll', [], 0x0014_0018, 0x0010_0018],
])('%s changes only its own bits', (call, values, before, after) => {
  const { hal, dma, dev } = open();
  hal.IOWR(COPIER, 4, before);
  dma[call](dev, ...values);
  expect(hal.IORD(COPIER, 4)).toBe(after);
});
