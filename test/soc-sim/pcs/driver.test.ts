// Our driver on a MAC with a PCS (UG-01008 5.3.2 and 5.3.3).
import { describeBoard } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';
import { BOTH_WAYS, CONFIG, carries, MAC, MODE, newDriver, record } from '../../driver/support.js';
import { codes, openBoard } from '../../support.js';
import { barePcs, DEV, IF_MODE } from './support.js';

const SGMII_ALONE = describeBoard({ mac: { pcs: 'sgmii', phy: null, mdio: false } });
const linkOf = (mode) => ({ speed: Number.parseInt(mode, 10), fullDuplex: mode.endsWith('full') });

test.each([
  ['sgmii', 0x0d40, 0x03, 0x0003],
  ['1000base-x', 0x12d0, 0x13, 0x0000],
])('on the %s board it writes the sequence of the guide', (name, low, high, mode) => {
  const { board, tse } = newDriver({ board: name });
  const accesses = record(board, 'bus', ({ address }) => address >= MAC + 0x200 && address < MAC + 0x280);
  tse.open();
  const writes = accesses
    .filter(({ write }) => write)
    .map(({ address, value }) => [(address - MAC - 0x200) / 4, value]);
  expect(writes).toEqual([
    [0x12, low],
    [0x13, high],
    [0x14, mode],
    [0x00, 0x1140],
    [0x00, 0x9140],
  ]);
});

describe.each([
  ['with a PHY', 'sgmii'],
  ['with no PHY', SGMII_ALONE],
])('SGMII %s', (_, board) => {
  test.each(['1000-full', '100-full', '100-half', '10-full', '10-half'])('runs at %s with no speed bits', (link) => {
    const rig = openBoard({ board, link });
    expect([rig.eth.link(), rig.hal.IORD(MAC, CONFIG) & MODE]).toEqual([
      linkOf(link),
      link.endsWith('half') ? 0x400 : 0,
    ]);
    expect([carries(rig), codes(rig.board)]).toEqual([BOTH_WAYS, []]);
  });

  test('follows each change of speed', () => {
    const rig = openBoard({ board });
    for (const link of ['100-half', '10-full', '1000-full', '100-full']) {
      rig.port.farEnd.setMode(link);
      rig.board.run('4s');
      expect([rig.eth.link(), carries(rig)]).toEqual([linkOf(link), BOTH_WAYS]);
    }
    expect(codes(rig.board)).toEqual([]);
  });
});

test.each(['sgmii', '1000base-x', SGMII_ALONE])('it follows a cable that comes late and goes again (%#)', (board) => {
  const rig = openBoard({ board, link: 'down' });
  const changes = [];
  rig.eth.onLinkChange((link) => changes.push(link));
  expect(rig.eth.link()).toBeNull();
  rig.port.plug();
  rig.board.run('4s');
  expect(carries(rig)).toEqual(BOTH_WAYS);
  rig.port.unplug();
  rig.board.run('1s');
  expect(changes).toEqual([linkOf('1000-full'), null]);
});

test.each([
  [0x9401, linkOf('100-full')],
  [0x1401, null],
  [0x9c01, null],
])('a PCS in PHY mode that sends %i gives the link %j', (word, link) => {
  const { board, port, eth } = openBoard({ board: SGMII_ALONE });
  const phy = barePcs('sgmii', { sharesClockWith: board });
  phy.write(DEV, word);
  phy.write(IF_MODE, 0x0023);
  port.connect(phy.port);
  board.run('1s');
  expect(eth.link()).toEqual(link);
});
