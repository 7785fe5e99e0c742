// Two boards on one cable, each with our driver.
import { createTseDriver } from 'tse-sim/driver';
import { describeBoard } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';
import { drain } from '../../driver/support.js';
import { bareBoard, codes, dropCounts, frame, openBoard } from '../../support.js';

const COUNT = 200;
const ALL = Array.from({ length: COUNT }, (_, mark) => mark);
const PAUSE = { flowControl: true };

function pair(choices = {}, first = {}, second = first) {
  const a = bareBoard({ board: describeBoard(choices) });
  const b = bareBoard({ board: describeBoard(choices), sharesClockWith: a.board, seed: 2 });
  a.port.connect(b.port);
  const ends = [a, b].map((end, index) => {
    const get_mac_addr = (_, address) => address.set([2, 0, 0, 0, 0, 0xa + index]);
    return { ...end, eth: createTseDriver(end.hal, { get_mac_addr, ...[first, second][index] }).open(), marks: [] };
  });
  // The second driver's negotiation took the first one's link down and up again.
  a.board.runUntil(() => ends.every(({ eth }) => eth.link()));
  a.board.run('200ms');
  return ends;
}

/** Each end sends to the other as fast as its driver takes frames. Returns what the sends gave. */
function exchange(ends, length, senders = [0, 1]) {
  const results = new Set();
  for (const end of ends) end.eth.onReceive((bytes) => end.marks.push(bytes[14]));
  for (const mark of ALL) {
    for (const index of senders) {
      results.add(ends[index].eth.send(frame({ to: [...ends[1 - index].eth.address], length, mark })));
    }
  }
  ends[0].board.run('500ms');
  return [...results];
}

const SLOW = {
  'late interrupts': ({ board }) => board.delayInterrupts('500us'),
  'a DMA that stalls': ({ board, port }) => {
    for (let round = 0; round < 5; round++) {
      board.after(round * 1.1e6, () => port.stallDma('rx'));
      board.after(round * 1.1e6 + 1e6, () => port.stallDma('rx', false));
    }
  },
};
const BUILDS = [
  { dma: 'sgdma' },
  { dma: 'msgdma' },
  { dma: 'msgdma-prefetcher' },
  { mac: { pcs: '1000base-x' } },
  { mac: { pcs: 'sgmii' } },
  { mac: { fixedLink: '1000-full' } },
];
const LOADS = Object.keys(SLOW).flatMap((slow) => [200, 1514].map((length) => [slow, length]));

describe.each(BUILDS)('with %j', (choices) => {
  test.each(LOADS)('and flow control, a receiver with %s loses no frame of %i bytes', (slow, length) => {
    const [a, b] = pair(choices, { ...PAUSE, rxChainSize: 2 });
    SLOW[slow](b);
    expect(exchange([a, b], length)).toEqual([0]);
    expect([dropCounts(a.board), dropCounts(b.board), a.marks, b.marks]).toEqual([{}, {}, ALL, ALL]);
    expect(b.eth.statistics().aTxPAUSEMACCtrlFrames).toBeGreaterThan(0);
    expect(a.eth.statistics().aRxPAUSEMACCtrlFrames).toBe(b.eth.statistics().aTxPAUSEMACCtrlFrames);
    expect([codes(a.board), codes(b.board)]).toEqual([[], []]);
  });

  test.each(LOADS)(
    'and none, the counters of a receiver with %s account for each frame of %i bytes',
    (slow, length) => {
      const [a, b] = pair(choices, { rxChainSize: 2 });
      SLOW[slow](b);
      expect(exchange([a, b], length)).toEqual([0]);
      const lost = COUNT - b.marks.length;
      expect(lost).toBeGreaterThan(0);
      expect(a.eth.statistics().aFramesTransmittedOK).toBe(COUNT);
      const { etherStatsDropEvents, aFramesReceivedOK, etherStatsPkts } = b.eth.statistics();
      expect([etherStatsPkts, aFramesReceivedOK, etherStatsDropEvents]).toEqual([COUNT, COUNT - lost, lost]);
      expect(dropCounts(b.board)).toEqual({ 'rx-overflow': lost });
      expect(b.marks).toEqual(ALL.filter((mark) => b.marks.includes(mark)));
    },
  );
});

test('in cut-through, each lost frame is a drop event or a truncated frame', () => {
  const [a, b] = pair({ mac: { rxDepth: 256 } }, { rxChainSize: 2 });
  SLOW['late interrupts'](b);
  exchange([a, b], 1514);
  const { etherStatsDropEvents, ifInErrors } = b.eth.statistics();
  expect(ifInErrors).toBeGreaterThan(0);
  expect(b.marks.length + etherStatsDropEvents + ifInErrors).toBe(COUNT);
  expect(b.eth.net.n_mib.ifInErrors).toBe(ifInErrors);
});

test('frames that the firmware has no buffer for are counted by the driver', () => {
  const [a, b] = pair();
  for (const mark of ALL) a.eth.send(frame({ length: 1514, mark }));
  a.board.run('1ms');
  const { ifInDiscards } = b.eth.net.n_mib;
  expect([drain(b.eth).length + ifInDiscards, dropCounts(b.board)]).toEqual([COUNT, { 'no-buffer': ifInDiscards }]);
});

test('one sender fills the wire', () => {
  const [a, b] = pair();
  const ends = [];
  b.board.on('wire', ({ time }) => ends.push(time));
  exchange([a, b], 1514, [0]);
  // The preamble, FCS and gap make 1538 bytes, of 8 ns each.
  expect((ends.at(-1) - ends[0]) / (COUNT - 1)).toBeCloseTo(1538 * 8, 0);
  expect(b.marks).toEqual(ALL);
});

test('when both ends are slow, each pauses the other and none is lost', () => {
  const ends = pair({}, { ...PAUSE, rxChainSize: 2 });
  for (const end of ends) SLOW['late interrupts'](end);
  exchange(ends, 1514);
  expect(ends.map(({ marks, port }) => [marks, port.counters.aTxPAUSEMACCtrlFrames > 0])).toEqual(
    Array(2).fill([ALL, true]),
  );
});

test('a board sends no pause to one that did not offer it', () => {
  const [a, b] = pair({}, {}, { ...PAUSE, rxChainSize: 2 });
  SLOW['late interrupts'](b);
  exchange([a, b], 1514);
  expect(b.marks.length).toBeLessThan(COUNT);
  expect(b.port.counters.aTxPAUSEMACCtrlFrames).toBe(0);
});

describe('pause, as negotiated with the far end', () => {
  /** Frames kept out of 30, and whether a pause was sent. */
  function overload({ board, port, eth }) {
    const before = port.counters.aTxPAUSEMACCtrlFrames;
    port.stallDma('rx');
    port.farEnd.feed(Array(30).fill(frame({ length: 1000 })));
    board.run('50ms');
    port.stallDma('rx', false);
    board.run('400ms');
    return [drain(eth).length === 30, port.counters.aTxPAUSEMACCtrlFrames > before];
  }
  const open = (options) => openBoard(options, { ...PAUSE, bigBuffers: 60 });

  test.each([
    [{ link: '1000-full' }, true],
    [{ link: '100-full' }, true],
    [{ link: '10-full' }, true],
    [{ board: 'sgmii' }, true],
    [{ board: '1000base-x' }, true],
    [{ link: '100-half' }, false],
    [{ partner: { pause: false } }, false],
    [{ board: '1000base-x', partner: { pause: false } }, false],
  ])('with %j is %s', (options, on) => {
    expect(overload(open(options))).toEqual([on, on]);
  });

  test('follows a new partner', () => {
    const rig = open();
    for (const pause of [false, true]) {
      rig.port.farEnd.setMode('1000-full', { pause });
      rig.board.run('5s');
      expect(overload(rig)).toEqual([pause, pause]);
    }
  });
});

test('a sleeping board takes no frames, until the other sends its magic packet', () => {
  const [a, b] = pair();
  const magic = (address) => {
    const bytes = frame({ length: 116 });
    bytes.set(
      [
        ...Array(6).fill(0xff),
        ...Array(16)
          .fill([...address])
          .flat(),
      ],
      14,
    );
    return bytes;
  };
  const start = b.board.time;
  a.board.after('1ms', () => a.eth.send(frame()));
  a.board.after('2ms', () => a.eth.send(magic(a.eth.address)));
  a.board.after('3ms', () => a.eth.send(magic(b.eth.address)));
  expect(b.eth.sleepUntilMagicPacket(1_000_000)).toBe(true);
  expect((b.board.time - start) / 1e6).toBeCloseTo(3, 1);
  a.eth.send(frame({ mark: 5 }));
  a.board.run('1ms');
  expect(drain(b.eth).map((bytes) => bytes[14])).toEqual([5]);
});

test('a MAC with no magic packet detection does not sleep', () => {
  const { board, eth } = openBoard({ board: describeBoard({ mac: { magicPacket: false } }) });
  const start = board.time;
  expect(eth.sleepUntilMagicPacket(1_000_000)).toBe(false);
  expect(board.time - start).toBeLessThan(1e4);
});

test('a cable needs two ports on one clock', () => {
  const { port } = bareBoard();
  for (const other of [port, bareBoard().port]) expect(() => port.connect(other)).toThrow('sharesClockWith');
});
