import { createMsgdmaDriver } from 'tse-sim/sgdma';
import { describe, expect, test } from 'vitest';
import { A, B, bench, C, COPIER, RX, slot } from '../soc-sim/dma/bench.js';
import { codes, frame } from '../support.js';

function open(kind, name, engine) {
  const rig = bench(kind, engine);
  const driver = createMsgdmaDriver(rig.hal);
  const dma = Object.fromEntries(Object.entries(driver).map(([key, call]) => [key.replace('alt_msgdma_', ''), call]));
  return { ...rig, dma, dev: dma.open(`/dev/${name}_csr`) };
}

test.each(['msgdma', 'msgdma-prefetcher'])('an %s opens by its CSR with descriptors stopped', (kind) => {
  const { hal, dma } = open(kind, 'copier');
  expect([hal.IORD(COPIER, 1), dma.open('/dev/copier'), hal.errno]).toEqual([0x20, null, 19]);
});

test.each(['copier_descriptor_slave', 'copier_response', 'copier_prefetcher_csr'])(
  '%s is no device to open',
  (name) => {
    const { dma } = open(name.includes('prefetcher') ? 'msgdma-prefetcher' : 'msgdma', 'copier');
    expect(dma.open(`/dev/${name}`)).toBe(null);
  },
);

test.each([
  ['standard', 2048, 0],
  ['standard', 2049, -22],
  ['standard', -1, -22],
  ['extended', 4, -22],
  ['prefetcher_standard', 4, -22],
])('a %s descriptor of %i bytes for a standard port gives %i', (form, length, result) => {
  const { dma, dev } = open('msgdma', 'copier');
  expect(dma[`construct_${form}_mm_to_mm_descriptor`](dev, {}, A, B, length, 0)).toBe(result);
});

test.each([
  ['standard_mm_to_st', [A, 60, 0x300], [A, 0, 60, 0x8000_0300]],
  ['standard_st_to_mm', [B, 60, 0x1000], [0, B, 60, 0x8000_1000]],
  ['standard_mm_to_mm', [A, B, 60, 0], [A, B, 60, 0x8000_0000]],
  ['extended_mm_to_st', [A, 60, 0, 0x1_0007, 2, 1], [A, 0, 60, 0x0002_0007, 0x1_0001, 0, 0, 0x8000_0000]],
  ['extended_mm_to_mm', [A, B, 60, 0, 7, 2, 3, 4, 5], [A, B, 60, 0x0302_0007, 0x5_0004, 0, 0, 0x8000_0000]],
])('a %s descriptor reaches the port word by word', (form, values, expected) => {
  const [size] = form.split('_');
  const { board, dma, dev } = open('msgdma', 'copier', { extended: size === 'extended' });
  const written = [];
  const desc = { read_address: C, write_address: C };
  board.on('bus', ({ device, value }) => device === 'copier_descriptor_slave' && written.push(value));
  dma[`construct_${form}_descriptor`](dev, desc, ...values);
  expect([dma[`${size}_descriptor_async_transfer`](dev, desc), written]).toEqual([0, expected]);
});

test('a synchronous copy has ended when it returns', () => {
  const { hal, dma, dev } = open('msgdma', 'copier');
  const desc = {};
  hal.IOWR(A, 511, 7);
  dma.construct_standard_mm_to_mm_descriptor(dev, desc, A, B, 2048, 0);
  expect([dma.standard_descriptor_sync_transfer(dev, desc), hal.IORD(B, 511)]).toEqual([0, 7]);
});

test.each([
  ['no frame', 0, -62],
  ['a bad frame', 1, 0x1e0],
])('a synchronous receive of %s fails', (_, frames, result) => {
  const { port, dma, dev } = open('msgdma', 'msgdma_rx');
  const desc = {};
  if (frames) port.farEnd.send(frame(), { badFcs: true });
  dma.construct_standard_st_to_mm_descriptor(dev, desc, A, 2048, 0x1000);
  expect(dma.standard_descriptor_sync_transfer(dev, desc)).toBe(result);
});

test('asynchronous transfers queue until the FIFO is full, and each calls back', () => {
  const { hal, dma, dev, arrive } = open('msgdma', 'msgdma_rx', { descriptorFifoDepth: 1 });
  const [desc, calls] = [{}, []];
  dma.register_callback(dev, (list) => list.push(hal.IORD(RX, 0) >> 9), 0, calls);
  dma.construct_standard_st_to_mm_descriptor(dev, desc, A, 2048, 0x5000);
  expect([1, 2, 3].map(() => dma.standard_descriptor_async_transfer(dev, desc))).toEqual([0, 0, -28]);
  arrive(frame());
  arrive(frame());
  expect(calls).toEqual([0, 0]);
});

test('an extended prefetcher descriptor takes its addresses in halves, high first', () => {
  const { dma, dev, words } = open('msgdma-prefetcher', 'copier', { extended: true });
  dma.construct_prefetcher_extended_mm_to_mm_descriptor(dev, slot(0), 1, A, 2, B, 60, 0x4000_4000, 7, 2, 3, 4, 5);
  expect(words(slot(0), 16)).toEqual([
    A,
    B,
    60,
    slot(0),
    0,
    0,
    0,
    0x0302_0007,
    0x5_0004,
    1,
    2,
    0,
    0,
    0,
    0,
    0x8000_4000,
  ]);
});

describe.each([
  ['standard', 'std', 32],
  ['extended', 'extd', 64],
])('a list of %s descriptors', (form, short, size) => {
  function ring() {
    const rig = open('msgdma-prefetcher', 'msgdma_rx', { extended: size === 64 });
    const { dma, dev } = rig;
    const list = { head: 0 };
    const slots = [0, 1, 2].map((index) => slot(index, size));
    const add = (desc) => dma[`prefetcher_add_${form}_desc_to_list`](list, desc);
    for (const [index, to] of [A, B, C].entries()) {
      const values = size === 64 ? [0, to, 2048, 0x5000, 0, 0, 1] : [to, 2048, 0x5000];
      dma[`construct_prefetcher_${form}_st_to_mm_descriptor`](dev, slots[index], ...values);
      add(slots[index]);
    }
    const start = (poll) => dma[`start_prefetcher_with_${short}_desc_list`](dev, list.head, 0, poll, 1, 1);
    return { ...rig, slots, add, start };
  }

  test('is circular, and takes no descriptor twice', () => {
    const { hal, slots, add } = ring();
    expect([add(slots[1]), add(0)]).toEqual([-22, -22]);
    expect(slots.map((desc) => hal.IORD(desc, 3))).toEqual([slots[1], slots[2], slots[0]]);
  });

  test.each([
    [0, [3, 3, 3]],
    [1, [3, 3, 2]],
  ])('is marked owned, keeping the last: %i', (keep, expected) => {
    const { hal, dma, slots } = ring();
    expect(dma[`prefetcher_set_${short}_list_own_by_hw_bits`](slots[0], keep, 0)).toBe(0);
    expect(slots.map((desc) => hal.IORD_32DIRECT(desc, size - 4) >>> 30)).toEqual(expected);
  });

  test('receives, and calls back for each frame', () => {
    const { hal, board, dma, dev, start, arrive, memory } = ring();
    let calls = 0;
    dma.register_callback(dev, () => calls++, 0);
    expect([start(0), hal.IORD(RX, 1)]).toEqual([0, 0x14]);
    for (const mark of [0, 1, 2]) arrive(frame({ mark }));
    expect([calls, memory(B, 60), hal.IORD(C, 0), codes(board)]).toEqual([2, frame({ mark: 1 }), 0, []]);
  });

  test('cannot start while the prefetcher runs', () => {
    const { hal, start } = ring();
    expect([start(1), hal.IORD(RX, 1), start(1)]).toEqual([0, 0x04, -16]);
  });
});
