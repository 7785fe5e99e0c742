// The ports of one MAC, and several MACs on one board.
import { describeBoard } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';
import { BOTH_WAYS, carries, drain, MAC, newDriver, readPhy, record } from '../../driver/support.js';
import { bareBoard, codes, dropCounts, frame } from '../../support.js';

const base = (port) => MAC + 0x400 * port;
const FIFO_RX = { control: 0x0802_0100, fillLevel: 0x0802_0180 };
const [SPEED_10, SPEED_100, SPEED_1000, NO_COMMON] = [0, 1, 2, -1];
const links = (board) => board.ports.map(({ link }) => link);

function openAll(description, modes = [], driverOptions = {}) {
  const rig = newDriver({ board: description }, driverOptions);
  const { board, tse } = rig;
  for (const [index, mode] of modes.entries()) board.ports[index].farEnd.setMode(...[mode].flat());
  return { ...rig, rigs: board.ports.map((port, index) => ({ board, port, eth: tse.open(index) })) };
}

describe('registers (UG-01008 Table 35)', () => {
  test.each([
    ['scratch', 0x01],
    ['frm_length', 0x05],
    ['pause_quant', 0x06],
    ['mdio_addr0', 0x0f],
    ['mdio_addr1', 0x10],
    ['tx_ipg_length', 0x17],
  ])("%s is the first port's, for all 24", (_, offset) => {
    const { board, hal } = bareBoard({ board: describeBoard({ ports: 24, dma: 'none' }) });
    hal.IOWR(base(0), offset, 21);
    hal.IOWR(base(23), offset, 9);
    expect(board.ports.map((_, port) => hal.IORD(base(port), offset))).toEqual(Array(24).fill(21));
    expect(codes(board)).toEqual(['read-only-register']);
  });

  test.each([
    ['command_config', 0x02],
    ['mac_0', 0x03],
    ['mac_1', 0x04],
    ['smac_0_0', 0xc0],
  ])('each port has its own %s', (_, offset) => {
    const { hal } = bareBoard({ board: 'four-port' });
    const values = [0x10, 0x20, 0x40, 0x80];
    for (const [port, value] of values.entries()) hal.IOWR(base(port), offset, value);
    expect(values.map((_, port) => hal.IORD(base(port), offset))).toEqual(values);
  });

  test("the first port's frm_length limits the frames of the last", () => {
    const { board, hal, rigs } = openAll('four-port');
    hal.IOWR(base(0), 0x05, 200);
    for (const length of [196, 197]) rigs[3].port.farEnd.send(frame({ length }));
    board.run('1ms');
    expect(drain(rigs[3].eth).map(({ length }) => length)).toEqual([196]);
  });

  test('every PHY answers on the one MDIO bus', () => {
    const { hal } = bareBoard({ board: describeBoard({ ports: 24, dma: 'none' }) });
    expect(Array.from({ length: 32 }, (_, address) => readPhy(hal, 2, address))).toEqual([
      ...Array(24).fill(0x0141),
      ...Array(8).fill(0xffff),
    ]);
  });
});

describe('our driver on a multiport MAC', () => {
  test.each([
    [8, 'msgdma'],
    [12, 'msgdma-prefetcher'],
    [16, 'sgdma'],
    [24, 'sgdma'],
    [24, 'msgdma'],
    [24, 'msgdma-prefetcher'],
  ])('runs %i ports with %s at once, each at its own speed', (ports, dma) => {
    const all = ['1000-full', '100-full', '100-half', '10-full', '10-half'];
    const modes = Array.from({ length: ports }, (_, port) => all[port % 5]);
    const { board, rigs } = openAll(describeBoard({ ports, dma }), modes);
    for (const { eth } of rigs) eth.onReceive(eth.send);
    for (const [mark, { port }] of rigs.entries()) port.farEnd.send(frame({ length: 1514, mark }));
    board.run('10ms');
    expect(links(board)).toEqual(modes);
    expect(rigs.map(({ port }) => `${port.farEnd.received}`)).toEqual(
      rigs.map(({ eth }, mark) => `${frame({ from: [...eth.address], length: 1514, mark })}`),
    );
    expect(new Set(rigs.map(({ port }) => `${port.address}`)).size).toBe(ports);
    expect([codes(board), board.drops]).toEqual([[], []]);
  });

  test('opens a later port alone', () => {
    const { board, tse } = newDriver({ board: 'four-port' });
    expect(carries({ board, port: board.ports[2], eth: tse.open(2) }, 1514)).toEqual(BOTH_WAYS);
    expect(codes(board)).toEqual([]);
  });

  test.each(['sgmii', '1000base-x'])('runs four ports that each have a %s PCS', (pcs) => {
    const { board, rigs } = openAll(describeBoard({ ports: 4, mac: { pcs, ...(pcs !== 'sgmii' && { phy: null }) } }));
    expect(rigs.map((rig) => carries(rig))).toEqual(Array(4).fill(BOTH_WAYS));
    expect(codes(board)).toEqual([]);
  });
});

describe('the shared FIFO', () => {
  test('is set to store and forward, with almost-full 140 under its depth', () => {
    const { hal } = openAll('four-port');
    expect([0x0, 0x8].map((offset) => hal.IORD_32DIRECT(FIFO_RX.control, offset))).toEqual([2040, 1900]);
  });

  test("shows each channel's level, and one that is full does not hold up the rest", () => {
    const { board, hal, rigs } = openAll('four-port');
    const levels = () => [0, 1, 2, 3].map((channel) => hal.IORD(FIFO_RX.fillLevel, channel));
    const { port, eth } = rigs[2];
    port.stallDma('rx');
    port.farEnd.feed(Array(5).fill(frame({ length: 598 })));
    board.run('1ms');
    expect(levels().map((level) => level >= 1794)).toEqual([false, false, true, false]);
    expect(carries(rigs[1], 1514)).toEqual(BOTH_WAYS);
    port.stallDma('rx', false);
    board.run('1ms');
    expect([drain(eth).length, dropCounts(board), levels()]).toEqual([3, { 'rx-overflow': 2 }, [0, 0, 0, 0]]);
  });

  test.each([2040, 8192])('of %i bytes loses no full-size frame with flow control', (depth) => {
    const description = describeBoard({ ports: 4 });
    const { tx, rx } = description.macs[0].sharedFifo;
    description.macs[0].sharedFifo = { tx, rx: { ...rx, depth } };
    const { board, rigs } = openAll(description, [], { flowControl: true });
    const { port, eth } = rigs[3];
    let count = 0;
    eth.onReceive(() => count++);
    port.stallDma('rx');
    port.farEnd.feed(Array(40).fill(frame({ length: 1514 })));
    board.run('2ms');
    port.stallDma('rx', false);
    board.run('100ms');
    expect([count, board.drops]).toEqual([40, []]);
  });
});

describe('single MACs on one board', () => {
  function threeMacs(change) {
    const description = describeBoard({ ports: 3 });
    description.macs = description.macs.map(({ name, base, dma }, index) => ({ name, base, dma, ...change(index) }));
    return description;
  }
  const MODES = ['1000-full', '100-half', '10-full'];

  test.each([
    ['a bus each, and one PHY address', () => ({}), 3],
    ['one bus', (index) => ({ phy: { address: 7 - index }, ...(index && { mdioOf: 'tse_mac' }) }), 1],
    [
      'one bus, that only the first has a module for',
      (index) => ({ phy: { address: index }, ...(index && { mdioOf: 'tse_mac', mdio: false }) }),
      1,
    ],
    [
      'a bus for two, and one more',
      (index) => ({ phy: { address: index }, ...(index === 1 && { mdioOf: 'tse_mac' }) }),
      2,
    ],
    ['different variations', (index) => ({ variation: ['small-1000', 'small-10-100', 'full'][index] }), 3],
  ])('with %s, each follows its own PHY', (_, change, buses) => {
    const { board, rigs } = openAll(threeMacs(change), MODES);
    const transactions = record(board, 'mdio');
    expect(rigs.map(({ eth }) => eth.link().speed)).toEqual([1000, 100, 10]);
    board.ports[2].farEnd.setMode('100-full');
    board.run('5s');
    expect(rigs.map(({ eth }) => eth.link().speed)).toEqual([1000, 100, 100]);
    expect(rigs.map((rig) => carries(rig))).toEqual(Array(3).fill(BOTH_WAYS));
    expect(new Set(transactions.map(({ device }) => device)).size).toBe(buses);
    expect(codes(board)).toEqual([]);
  });

  test('a common speed is set for the MACs of one bus only', () => {
    const { board, tse } = openAll(
      threeMacs((index) => ({ phy: { address: index }, ...(index === 1 && { mdioOf: 'tse_mac' }) })),
    );
    expect(tse.alt_tse_mac_set_common_speed(base(1), SPEED_100)).toBe(SPEED_100);
    expect(links(board)).toEqual(['100-full', '100-full', '1000-full']);
  });
});

describe('the common speed of a quad 88E1145', () => {
  const GIGABIT = '1000-full';
  const forced = (mode) => [mode, { forced: true }];

  test.each([
    [[GIGABIT, GIGABIT, GIGABIT, GIGABIT], SPEED_1000, Array(4).fill(GIGABIT)],
    [[GIGABIT, '100-half', GIGABIT, '100-full'], SPEED_100, ['100-full', '100-half', '100-full', '100-full']],
    [['100-full', GIGABIT, '10-half', GIGABIT], SPEED_10, ['10-full', '10-full', '10-half', '10-full']],
    [[GIGABIT, forced('100-half'), GIGABIT, GIGABIT], SPEED_100, ['100-full', '100-half', '100-full', '100-full']],
  ])('with partners %j is %i, and every port carries frames at it', (modes, speed, after) => {
    const { board, tse, rigs } = openAll('four-port', modes);
    expect(tse.alt_tse_mac_get_common_speed(MAC)).toBe(speed);
    expect(tse.alt_tse_mac_set_common_speed(MAC, speed)).toBe(speed);
    expect(links(board)).toEqual(after);
    expect(rigs.map((rig) => carries(rig))).toEqual(Array(4).fill(BOTH_WAYS));
    expect(codes(board)).toEqual([]);
  });

  test('can be raised again', () => {
    const { board, tse, rigs } = openAll('four-port');
    expect([SPEED_10, SPEED_1000].map((speed) => tse.alt_tse_mac_set_common_speed(MAC, speed))).toEqual([0, 2]);
    expect(links(board)).toEqual(Array(4).fill(GIGABIT));
    expect(rigs.map((rig) => carries(rig))).toEqual(Array(4).fill(BOTH_WAYS));
  });

  test.each([
    [[GIGABIT, GIGABIT, GIGABIT, '100-full'], SPEED_1000, SPEED_100],
    [[GIGABIT, forced('100-half'), forced('10-half'), GIGABIT], SPEED_10, NO_COMMON],
    [[GIGABIT, GIGABIT, GIGABIT, GIGABIT], 3, SPEED_1000],
  ])('with partners %j, a set to %i fails and changes nothing', (modes, speed, common) => {
    const { board, tse, hal } = openAll('four-port', modes);
    const configs = () => [0, 1, 2, 3].map((port) => hal.IORD(base(port), 0x02));
    const before = configs();
    const changes = [record(board, 'link'), record(board, 'mdio', ({ write }) => write)];
    expect(tse.alt_tse_mac_set_common_speed(MAC, speed)).toBe(NO_COMMON);
    expect(tse.alt_tse_mac_get_common_speed(MAC)).toBe(common);
    expect([configs(), ...changes]).toEqual([before, [], []]);
  });
});
