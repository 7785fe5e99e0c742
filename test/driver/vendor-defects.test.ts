// One test for each fault of the C driver. The numbers are those of docs/differences.md.
import * as D from 'tse-sim/driver';
import { definePhy } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';
import { codes, frame, openBoard } from '../support.js';
import * as S from './support.js';

const { BOTH_WAYS, CONFIG, carries, drain, MAC, MODE, newDriver, OWN, padded, readPhy, record } = S;
const links = (board) => board.ports.map(({ link }) => link);

test.each(['default', 'sgmii'])('1: the %s board follows a late cable and each change of speed', (board) => {
  const rig = openBoard({ board, link: 'down' });
  rig.port.plug();
  for (const mode of ['1000-full', '10-half', '100-full', '1000-full']) {
    rig.port.farEnd.setMode(mode);
    rig.board.run('3s');
    expect([rig.port.link, ...carries(rig)]).toEqual([mode, true, true]);
  }
  expect(codes(rig.board)).toEqual([]);
});

test('1: a small MAC follows a change of speed', () => {
  const rig = openBoard({ board: 'small-mac' });
  rig.port.farEnd.setMode('10-full');
  rig.board.run('3s');
  expect([...carries(rig), ...codes(rig.board)]).toEqual(BOTH_WAYS);
});

test('2: no link leaves ifOperStatus down, and no PHY fails the init', () => {
  expect(openBoard({ link: 'down' }).eth.net.n_mib).toMatchObject({ ifAdminStatus: 1, ifOperStatus: 2 });
  const { tse, port, board } = newDriver();
  port.stickMdio('high');
  expect(tse.triple_speed_ethernet_init()).toBe(-35);
  expect(board.console).toContain('ERROR   : MAC Group[0] - No PHY connected!');
  port.stickMdio(undefined);
  expect(tse.triple_speed_ethernet_init()).toBe(0);
});

test('3: a PHY that cannot negotiate is judged by its link bit', () => {
  const phy = definePhy({ name: 'plain', id: [0x1234, 0x5678], gigabit: false, registers: { 0: 0x2100, 1: 0x7841 } });
  expect(openBoard({ phy, link: 'down' }).eth.link()).toBeNull();
  const rig = openBoard({ phy, link: '100-full', partner: { forced: true } });
  expect([rig.eth.link(), ...carries(rig)]).toEqual([{ speed: 100, fullDuplex: true }, true, true]);
});

test('4: getPHYSpeed keeps its error flags', () => {
  const { tse } = newDriver({ link: 'down' });
  expect([tse.getPHYSpeed(MAC), tse.getPHYSpeed(0x1000)]).toEqual([0x80005, 0x800005]);
});

test('5: with no cable the init waits once, for five seconds', () => {
  expect(openBoard({ link: 'down' }).board.time / 1e9).toBeCloseTo(5, 1);
});

test("6: a hook's reset has ended before the one negotiation starts", () => {
  const { tse, board } = newDriver();
  tse.alt_tse_phy_add_profile({ ...D.PROFILE_88E1111, phy_cfg: ({ mdio1 }) => mdio1.write(0, 0x9140) });
  const control = record(board, 'mdio', ({ phy, register }) => phy === 0x10 && register === 0);
  tse.open();
  const after = control.slice(control.findLastIndex(({ write, value }) => write && value & 0x8000) + 1);
  const restart = after.findIndex(({ write }) => write);
  expect([after[restart - 1].value, after[restart].value]).toEqual([0x1140, 0x1340]);
  expect(board.time).toBeLessThan(2.5e9);
});

test('7: gigabit half duplex is not offered, and a 10/100 PHY is not asked about gigabit', () => {
  expect(readPhy(openBoard().hal, 9)).toBe(0x0200);
  const { tse, board } = newDriver({ phy: 'lan8720' });
  const gigabit = record(board, 'mdio', ({ register }) => [9, 10, 15].includes(register));
  expect([tse.open().link().speed, gigabit]).toEqual([100, []]);
});

test.each(Object.keys(S.MODE_BITS))('8: an unknown PHY works at %s, and a late profile counts', (link) => {
  const rig = openBoard({ phy: 'ksz9031', link });
  expect(rig.board.console).toContain('WARNING : Unknown PHY found at PHY address 0x10 of MAC Group[0]');
  expect([rig.hal.IORD(MAC, CONFIG) & MODE, ...carries(rig)]).toEqual([S.MODE_BITS[link], true, true]);
  rig.tse.alt_tse_phy_add_profile({ name: 'Late', oui: 0x885, model_number: 0x22, link_status_read: () => 0x8 });
  expect(rig.tse.getPHYSpeed(MAC)).toBe(0x8);
});

test.each([
  ['sgmii', [0x0d40, 0x03, 0x3]],
  ['1000base-x', [0x12d0, 0x13, 0]],
])('9: the %s PCS gets its link timer and mode, and links at gigabit', (board, values) => {
  const { hal, eth } = openBoard({ board });
  expect([0x92, 0x93, 0x94].map((register) => hal.IORD(MAC, register))).toEqual(values);
  expect(eth.link()).toEqual({ speed: 1000, fullDuplex: true });
});

test('10: the profile table takes any number', () => {
  const { tse } = newDriver();
  const indexes = Array.from({ length: 20 }, (_, oui) =>
    tse.alt_tse_phy_add_profile({ name: 'p', oui, model_number: 1 }),
  );
  expect([indexes[19], tse.alt_tse_phy_add_profile(null), tse.getPHYSpeed(MAC)]).toEqual([19, -1, 0x3]);
});

test('11: a bad system definition is refused and changes nothing', () => {
  const { tse, hal } = newDriver();
  const mac = D.TSE_SYSTEM_MAC(hal.system, 'tse_mac');
  const dma = D.TSE_SYSTEM_SGDMA(hal.system, 'sgdma_tx', 'sgdma_rx');
  const bad = [
    [null, dma],
    [mac, null],
    [{ ...mac, tse_num_of_channel: 2 }, [dma]],
  ];
  expect(bad.map((parts) => tse.alt_tse_system_add_sys(...parts))).toEqual([-1, -1, -1]);
  expect([tse.tse_mac_device.length, tse.triple_speed_ethernet_init()]).toEqual([1, 0]);
  expect(tse.alt_tse_system_add_sys(mac, dma)).toBe(-1);
});

test('12: getting the common speed works first thing, drops no link and undoes no set', () => {
  const { tse, board } = newDriver({ board: 'four-port' });
  expect([tse.alt_tse_mac_get_common_speed(0x1000), tse.alt_tse_mac_set_common_speed(0x1000, 1)]).toEqual([-1, -1]);
  expect([tse.alt_tse_mac_get_common_speed(MAC), tse.alt_tse_mac_set_common_speed(MAC, 0)]).toEqual([2, 0]);
  const changes = record(board, 'link');
  tse.alt_tse_mac_get_common_speed(MAC);
  expect([changes, links(board)]).toEqual([[], Array(4).fill('10-full')]);
});

test.each(['dp83848c', 'pef7071', 'ksz9031'])(
  '13: setting the common speed first thing keeps a %s at full duplex',
  (phy) => {
    const { tse, hal, port } = newDriver({ phy });
    expect(tse.alt_tse_mac_set_common_speed(MAC, 0)).toBe(0);
    expect([port.link, hal.IORD(MAC, CONFIG) & MODE]).toEqual(['10-full', 0x0200_0000]);
  },
);

test('14: a common speed that cannot be had, or fails to come, leaves the ports as they were', () => {
  const { tse, board } = newDriver({ board: 'four-port' });
  board.ports[3].farEnd.setMode('100-full');
  expect([2, 3].map((speed) => tse.alt_tse_mac_set_common_speed(MAC, speed))).toEqual([-1, -1]);
  board.after('1s', () => board.ports[3].unplug());
  expect(tse.alt_tse_mac_set_common_speed(MAC, 0)).toBe(-1);
  expect(links(board)).toEqual(['1000-full', '1000-full', '1000-full', 'down']);
});

test('15: the MAC is enabled last, a mode change resets it, and a stuck reset is reported', () => {
  const { tse, board, hal } = newDriver({ link: '10-full' });
  const writes = record(board, 'bus', ({ write }) => write);
  const configs = () => writes.filter(({ address }) => (address & 0x7fff_ffff) === MAC + 8);
  tse.open();
  expect(configs().filter(({ value }) => value & 3)).toEqual([writes.at(-1)]);
  writes.length = 0;
  tse.tse_mac_setGMIImode(MAC);
  expect(configs().map(({ value }) => value & 0x0200_2008)).toEqual([0x0200_0000, 0x0200_2000, 0x8]);
  readPhy(hal, 0);
  hal.IOWR(MAC, S.MDIO1, 0x1940); // A PHY that is powered down gives the MAC no clock.
  expect(tse.tse_mac_SwReset(MAC)).toBe(-35);
});

test('16: joining a group fills in the hash table', () => {
  const { board, eth } = openBoard();
  const table = record(board, 'bus', ({ write, address }) => write && (address & 0x7fff_ff00) === MAC + 0x100);
  eth.joinGroup('01:00:5e:00:00:01');
  expect(table.map(({ value }) => value)).toEqual(Array.from({ length: 64 }, (_, code) => Number(code === 0b100101)));
});

describe.each(S.DMA_BOARDS)('on the %s board', (name) => {
  test('17: a stalled send ends with an error, with interrupts on meanwhile', () => {
    const rig = openBoard({ board: name });
    rig.port.stallDma('tx');
    rig.board.after('1ms', () => rig.port.farEnd.send(frame()));
    let waiting = 0;
    rig.board.after('2ms', () => (waiting = rig.tse.rcvdq.q_len));
    expect([rig.eth.send(frame()), waiting]).toEqual([-22, 1]);
    expect(rig.eth.net.n_mib).toMatchObject({ ifOutErrors: 1, ifOutOctets: 0, ifOutNUcastPkts: 0 });
    rig.port.stallDma('tx', false);
    drain(rig.eth);
    expect(carries(rig)).toEqual(BOTH_WAYS);
  });

  test('18: a frame must have a whole header and fit the MTU with two tags', () => {
    const { tse, eth } = openBoard({ board: name });
    const send = (length) => tse.tse_mac_raw_send(eth.net, padded(frame({ length })));
    expect([13, 14, 1522, 1523, 4000].map(send)).toEqual([-22, 0, 0, -22, -22]);
    expect([100, 20.5].map((bytes) => tse.tse_mac_raw_send(eth.net, frame(), bytes))).toEqual([-22, -22]);
    expect(eth.net.n_mib.ifOutDiscards).toBe(5);
  });

  test('19: a buffer can be overwritten as soon as the send returns', () => {
    const { tse, eth, hal, board, port } = openBoard({ board: name, link: '10-full' });
    const { nb_buff } = tse.pk_alloc(1516);
    const frames = Array.from({ length: 12 }, (_, mark) => frame({ from: OWN, length: 1514, mark }));
    for (const bytes of frames) {
      hal.writeBytes(nb_buff, padded(bytes));
      tse.tse_mac_raw_send(eth.net, nb_buff, 1516);
    }
    board.run('20ms');
    expect(port.farEnd.received.map(String)).toEqual(frames.map(String));
  });

  test('20: an oversize frame stays inside its buffer', () => {
    const { tse, hal, board, port, blocks } = newDriver({ board: name });
    const sizes = new Map();
    const { alt_uncached_malloc } = hal;
    hal.alt_uncached_malloc = (size) => {
      const block = alt_uncached_malloc(size);
      sizes.set(block & 0x7fff_ffff, size);
      return block;
    };
    const eth = tse.open();
    hal.IOWR(MAC, 0x08, 16); // Cut-through, so that the MAC cannot discard it.
    const done = record(board, 'descriptor', ({ action }) => action === 'done');
    port.farEnd.send(frame({ length: 5000, type: 0x8100 }));
    board.run('1ms');
    expect(done[0].bytes).toBeLessThanOrEqual(sizes.get(done[0].buffer));
    expect([drain(eth), blocks.size]).toEqual([[], sizes.size]);
  });

  test.each([
    ['a bad FCS', 200, { badFcs: true }],
    ['a PHY error', 200, { phyError: true }],
    ['too many bytes', 1700, {}],
  ])(
    '21, 22: a frame with %s that reaches the DMA is counted in silence, and reception goes on',
    (_, length, fault) => {
      const rig = openBoard({ board: name });
      rig.hal.IOWR(MAC, 0x08, 16);
      const lines = rig.board.console.length;
      rig.port.farEnd.send(frame({ length }), fault);
      expect(carries(rig)).toEqual(BOTH_WAYS);
      expect(rig.eth.net.n_mib).toMatchObject({ ifInErrors: 1, ifInOctets: 60 });
      expect(rig.board.console).toHaveLength(lines);
    },
  );

  test('23: frames that share an interrupt all arrive, with no later frame to push them', () => {
    const { board, port, eth } = openBoard({ board: name }, { rxChainSize: 4 });
    board.delayInterrupts('200us');
    const frames = Array.from({ length: 11 }, (_, mark) => frame({ mark }));
    port.farEnd.feed(frames);
    board.run('5ms');
    expect(drain(eth)).toEqual(frames);
  });

  test('24: close stops both directions and frees everything, as does an init that fails', () => {
    const rig = newDriver({ board: name });
    const { tse, board, port, blocks } = rig;
    for (let round = 0; round < 3; round++) {
      const eth = tse.open();
      expect(carries({ ...rig, eth })).toEqual(BOTH_WAYS);
      expect([tse.tse_mac_close(0), eth.send(frame()), blocks.size]).toEqual([0, -22, 0]);
      port.farEnd.send(frame());
      board.run('1ms');
      expect([tse.rcvdq.q_len, eth.net.n_mib.ifAdminStatus, eth.net.n_mib.ifOperStatus]).toEqual([0, 2, 2]);
    }
    const starved = newDriver({ board: name }, { rxChainSize: 4, bigBuffers: 3 });
    expect([starved.tse.triple_speed_ethernet_init(), starved.blocks.size]).toEqual([-21, 0]);
  });
});
