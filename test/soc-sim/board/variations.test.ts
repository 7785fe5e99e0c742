// What is built out acts as absent, and our driver works on what is left.
import { describeBoard } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';
import { BOTH_WAYS, carries, drain } from '../../driver/support.js';
import { codes, dropCounts, frame, openBoard } from '../../support.js';
import * as M from '../mac/support.js';

const open = (mac, options, driverOptions) => openBoard({ board: describeBoard({ mac }), ...options }, driverOptions);
const toUs = (length = 60) => frame({ to: M.OWN, length });
const TROUBLE_FREE = [[], []];
const trouble = ({ board }) => [codes(board), board.drops];

// Each probe turns its feature on as the guide says, and tells whether the MAC then acts on it.
const PROBES = {
  shift16: (mac) => M.openMac({ mac, registers: { 59: 1 << 25 } }).receive(toUs()).bytes.length === 62,
  loopback: (mac) => M.openMac({ mac, config: M.LOOP_ENA }).transmit(toUs()).length === 0,
  supplementaryAddresses: (mac) =>
    !!M.openMac({ mac, registers: { 192: 0x02, 193: 0x9900 } }).receive(frame({ to: M.OTHER })),
  statistics(mac) {
    const rig = M.openMac({ mac });
    rig.receive(toUs());
    return Object.keys(rig.counters()).length > 0;
  },
  hashTable(mac) {
    const ones = Object.fromEntries(Array.from({ length: 64 }, (_, at) => [0x40 + at, 1]));
    return !!M.openMac({ mac, registers: ones }).receive(frame({ to: M.GROUP }));
  },
  vlan: (mac) => M.openMac({ mac }).receive(M.tagged(1, 0x88b5, 46)).tags === 1,
  magicPacket: (mac) => !M.openMac({ mac, config: M.MAGIC_ENA | M.SLEEP }).receive(toUs()),
  halfDuplex(mac) {
    const { stream, farEnd, board, wire } = M.openMac({ mac: { ...mac, fixedLink: '10-full' }, link: '10-half' });
    farEnd.send(toUs(1500));
    board.run('100us');
    stream.send(toUs());
    board.run('200us');
    return wire.length === 0;
  },
  'flowControl, to send pauses': (mac) => {
    const { set, board, wire } = M.openMac({ mac });
    set(M.XOFF_GEN);
    board.run('10us');
    return wire.length > 0;
  },
  'flowControl, to follow its pin': (mac) => {
    const { port, board, wire } = M.openMac({ mac });
    port.setPins({ xoff_gen: true });
    board.run('10us');
    return wire.length > 0;
  },
  'flowControl, to obey pauses': (mac) => {
    const rig = M.openMac({ mac });
    rig.receive(M.control(1, 0xffff));
    return rig.transmit(toUs()).length === 0;
  },
};

test.each(Object.keys(PROBES))('only a MAC that is built with it has %s', (name) => {
  const option = name.split(',')[0];
  expect([true, false].map((on) => PROBES[name]({ [option]: on }))).toEqual([true, false]);
});

test.each(Object.keys(PROBES).filter((name) => !['shift16', 'halfDuplex'].includes(name)))(
  'a small MAC has no %s',
  (name) => {
    expect(PROBES[name]({ variation: 'small-1000' })).toBe(false);
  },
);

describe.each([
  ['small-10-100', '100-full', 80],
  ['small-1000', '1000-full', 8],
])('the %s MAC (UG-01008 Table 3)', (variation, link, byteTime) => {
  const small = (more) => M.openMac({ mac: { variation }, link, ...more });

  test('takes no jumbo frame, whatever is written to frm_length', () => {
    const rig = small({ registers: { 5: 9600 } });
    expect([1514, 1515].map((length) => rig.receive(toUs(length)).error)).toEqual([0, 0b11]);
  });

  test('keeps a gap of 12 bytes', () => {
    const { stream, board, wire } = small({ registers: { 23: 20 } });
    stream.send(toUs());
    stream.send(toUs());
    board.run('1ms');
    expect(wire[1].end - wire[0].end).toBeCloseTo((12 + 8 + 64) * byteTime);
  });

  test('neither checks the payload length nor removes padding', () => {
    const rig = small({ config: M.PAD_EN });
    expect(rig.receive(M.tagged(0, 100, 200)).error).toBe(0);
    expect(rig.receive(M.tagged(0, 10, 46)).bytes).toHaveLength(60);
  });

  test('cuts through, even when told to store and forward', () => {
    const rig = small({ registers: { 8: 0 } });
    const start = rig.board.time;
    expect(rig.receive(toUs(1514)).time - start).toBeLessThan(757 * byteTime);
  });

  test('is given no jumbo frames by our driver', () => {
    const rig = open({ variation }, {}, { maxFrameLength: 9600 });
    expect([rig.port.link, rig.eth.net.n_mtu, ...carries(rig, 1514)]).toEqual([link, 1514, true, true]);
  });
});

describe('FIFOs', () => {
  // Our driver stores and forwards from 398 words, or 1544 bytes, so the depths straddle those.
  const shapes = [
    ...[64, 100, 256, 380, 390, 397, 398, 512, 65536].map((depth) => [32, depth]),
    ...[64, 256, 1000, 1520, 1543, 1544, 2048, 65536].map((depth) => [8, depth]),
  ];

  test.each(shapes)('full-size frames get through %i-bit FIFOs of depth %i at 100 Mb/s', (fifoWidth, depth) => {
    const rig = open({ fifoWidth, txDepth: depth, rxDepth: depth }, { link: '100-full' });
    expect([60, 1513, 1514].map((length) => carries(rig, length))).toEqual(Array(3).fill(BOTH_WAYS));
    expect(trouble(rig)).toEqual(TROUBLE_FREE);
  });

  test.each(['sgdma', 'msgdma', 'msgdma-prefetcher'].flatMap((dma) => [64, 256].map((depth) => [dma, depth])))(
    'with %s, a burst of full-size frames gets through %i words each way at gigabit',
    (dma, depth) => {
      const rig = openBoard({ board: describeBoard({ dma, mac: { txDepth: depth, rxDepth: depth } }) });
      const burst = Array.from({ length: 10 }, (_, mark) => frame({ from: [...rig.eth.address], length: 1514, mark }));
      for (const bytes of burst) rig.eth.send(bytes);
      rig.port.farEnd.feed(burst);
      rig.board.run('1ms');
      expect(trouble(rig)).toEqual(TROUBLE_FREE);
      expect([rig.port.farEnd.received, drain(rig.eth)].map(String)).toEqual([`${burst}`, `${burst}`]);
    },
  );

  test.each([
    [32, 256, 9],
    [32, 1024, 40],
    [8, 1024, 10],
    [8, 4096, 40],
  ])('a %i-bit FIFO of depth %i holds %i frames of 100 bytes', (fifoWidth, rxDepth, held) => {
    const { stream, farEnd, board } = M.openMac({ mac: { fifoWidth, rxDepth }, config: M.RX_ERR_DISC });
    stream.setReady(false);
    farEnd.feed(Array(50).fill(toUs(100)));
    board.run('1ms');
    stream.setReady(true);
    board.run('1ms');
    expect(stream.received.filter(({ error }) => !error)).toHaveLength(held);
    expect(dropCounts(board)).toEqual({ 'rx-overflow': 50 - held });
  });
});

describe('with no MDIO', () => {
  test('the PHY cannot be read or written, and the link comes up on its straps', () => {
    const { board, port, read, write } = M.bareMac({ mdio: false });
    const transactions = [];
    board.on('mdio', (event) => transactions.push(event));
    write(0x10, 0x10);
    write(0xa0, 0x0800);
    expect(read(0xa2)).not.toBe(0x0141);
    board.run('5s');
    expect([transactions, port.link]).toEqual([[], '1000-full']);
  });

  test.each([
    ['full', '100-full'],
    ['small-10-100', '100-full'],
    ['small-1000', '1000-full'],
  ])('our driver assumes that a %s MAC runs at %s, and says so', (variation, link) => {
    const rig = open({ variation, mdio: false }, { link });
    rig.board.run('5s');
    expect(carries(rig)).toEqual(BOTH_WAYS);
    expect(rig.board.console.join('\n')).toContain('MDIO not enabled!');
  });
});

describe('a fixed link', () => {
  test.each(Object.keys(M.MODE_BITS).flatMap((link) => [true, false].map((mdio) => [link, mdio])))(
    'at %s, with mdio %s, works with no wait for a negotiation',
    (fixedLink, mdio) => {
      const rig = open({ fixedLink, mdio });
      expect(rig.board.time).toBeLessThan(1e7);
      expect([rig.port.link, ...carries(rig, 1514)]).toEqual([fixedLink, true, true]);
      expect(trouble(rig)).toEqual(TROUBLE_FREE);
    },
  );
});
