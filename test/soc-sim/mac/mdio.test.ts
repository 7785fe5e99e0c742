import { expect, test } from 'vitest';
import { codes } from '../../support.js';
import { bareMac } from './support.js';

const SPACES = [
  [0, 0x0f, 0x80],
  [1, 0x10, 0xa0],
];

test.each(SPACES)('space %i reaches the PHY that its address register names', (_, address, space) => {
  const { board, read, write } = bareMac();
  write(address, 0x10);
  expect([read(space + 2), read(space + 3) >> 4]).toEqual([0x0141, 0x0cc]);
  write(space + 4, 0xabcd0061);
  expect(read(space + 4)).toBe(0x0061);
  write(address, 0x11);
  expect(read(space + 2)).toBe(0xffff);
  expect(codes(board)).toEqual([]);
});

test('each access is one transaction, with its own address, register and low 16 bits', () => {
  const { board, read, write } = bareMac();
  const seen = [];
  board.on('mdio', (event) => seen.push([event.write, event.phy, event.register, event.value]));
  write(0x0f, 5);
  write(0x10, 31);
  read(0x80);
  read(0xbf);
  write(0x9f, 0x12345678);
  write(0xa0, 0);
  expect(seen).toEqual([
    [false, 5, 0, 0xffff],
    [false, 31, 31, 0xffff],
    [true, 5, 31, 0x5678],
    [true, 31, 0, 0],
  ]);
  expect(codes(board)).toEqual(['mdio-no-phy']);
});

test.each([
  [{}, 25_600, []],
  [{ mdioDivisor: 100 }, 64_000, []],
  [{ clockHz: 50e6 }, 51_200, []],
  [{ mdioDivisor: 20 }, 12_800, ['mdc-too-fast']],
])('in the build %o an access holds the CPU for 64 cycles of MDC, or %i ns', (mac, stall, expected) => {
  const { board, read, write } = bareMac(mac);
  const timeOf = (access) => {
    const before = board.time;
    access();
    return board.time - before;
  };
  const plain = timeOf(() => write(0x0f, 0x10));
  expect([timeOf(() => read(0x82)), timeOf(() => write(0xa4, 1))]).toEqual([plain + stall, plain + stall]);
  expect(codes(board)).toEqual(expected);
});

test('with a PCS, space 0 is the PCS and space 1 the PHY', () => {
  const { read, write } = bareMac({ pcs: 'sgmii' });
  write(0x10, 0x10);
  expect([0x80, 0x82, 0xa2].map(read)).toEqual([0x1140, 0x0101, 0x0141]);
});

test('a MAC built without MDIO reads 0, and says why', () => {
  const { board, read } = bareMac({ mdio: false });
  expect(read(0x82)).toBe(0);
  expect(codes(board)).toEqual(['feature-absent']);
});
