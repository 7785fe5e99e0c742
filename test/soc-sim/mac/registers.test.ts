import { expect, test } from 'vitest';
import { codes } from '../../support.js';
import {
  bareMac,
  ETH_SPEED,
  LOOP_ENA,
  MAGIC_ENA,
  NO_LGTH_CHECK,
  OWN,
  openMac,
  PAD_EN,
  SLEEP,
  SW_RESET,
} from './support.js';

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => first + at);

// Name, offset, reset value, and what reads back after writing all ones (UG-01008 Tables 36, 39 and 40).
const WRITABLE = [
  ['scratch', 0x01, 0, 0xffffffff],
  ['mac_0', 0x03, 0, 0xffffffff],
  ['mac_1', 0x04, 0, 0xffff],
  ['frm_length', 0x05, 1518, 0xffff],
  ['pause_quant', 0x06, 0, 0xffff],
  ...range(0x07, 0x0e).map((offset) => [`threshold ${offset}`, offset, 0, 0xffff]),
  ['mdio_addr0', 0x0f, 0, 0x1f],
  ['mdio_addr1', 0x10, 1, 0x1f],
  ['holdoff_quant', 0x11, 0xffff, 0xffff],
  ['tx_ipg_length', 0x17, 0, 0x1f],
  ['tx_cmd_stat', 0x3a, 0x00040000, 0x00060000],
  ['rx_cmd_stat', 0x3b, 0x02000000, 0x02000000],
  ...range(0, 7).map((at) => [`smac_${at >> 1}_${at & 1}`, 0xc0 + at, 0, at & 1 ? 0xffff : 0xffffffff]),
];

test.each(WRITABLE)('%s keeps its own bits until a hard reset, through a software reset', (_, offset, reset, ones) => {
  const { board, read, write } = bareMac();
  expect(read(offset)).toBe(reset);
  write(offset, 0);
  expect(read(offset)).toBe(0);
  write(offset, 0xffffffff);
  write(0x02, SW_RESET);
  board.run('1us');
  expect([read(0x02), read(offset)]).toEqual([0, ones]);
  write(offset, reset ^ ones);
  board.hardReset();
  expect(read(offset)).toBe(reset);
  expect(codes(board)).toEqual([]);
});

test('no two registers share their storage', () => {
  const { read, write } = bareMac();
  const plain = WRITABLE.map(([, offset]) => offset).filter((offset) => offset !== 0x3a && offset !== 0x3b);
  for (const [at, offset] of plain.entries()) write(offset, at + 1);
  expect(plain.map(read)).toEqual(range(1, plain.length));
});

test('rev is the version of the core, and ignores writes', () => {
  const { board, read, write } = bareMac({ revision: 0x0901 });
  write(0x00, 0xffffffff);
  expect(read(0x00)).toBe(0x0901);
  expect(codes(board)).toEqual(['read-only-register']);
});

test.each([
  ['counters', [...range(0x18, 0x26), ...range(0x28, 0x38), ...range(0x3c, 0x3e)], ['read-only-register']],
  ['reserved words', [...range(0x12, 0x16), 0x27, 0x39, 0x3f, ...range(0xc8, 0xff)], ['reserved-register']],
  ['hash entries', range(0x40, 0x7f), []],
])('the %s read as 0 before and after a write', (_, offsets, expected) => {
  const { board, read, write } = bareMac();
  expect(offsets.filter(read)).toEqual([]);
  for (const offset of offsets) write(offset, 0xffffffff);
  expect(offsets.filter(read)).toEqual([]);
  expect([...new Set(codes(board))]).toEqual(expected);
});

test('aMacID mirrors the primary address', () => {
  const { read, port } = openMac();
  expect([read(0x18), read(0x19)]).toEqual([0x17231c00, 0xcb4a]);
  expect([...port.address]).toEqual(OWN);
});

test('command_config resets to 0, and keeps all but its read-only, self-clearing and reserved bits', () => {
  const { board, read, write } = bareMac();
  expect(read(0x02)).toBe(0);
  const kept = range(0, 31).map((bit) => {
    write(0x02, 1 << bit);
    board.run('1us');
    return read(0x02);
  });
  const lost = [11, 12, 13, 21, 28, 29, 30, 31];
  expect(kept).toEqual(range(0, 31).map((bit) => (lost.includes(bit) ? 0 : 2 ** bit)));
});

test.each([{ shift16: false }, { fifoWidth: 8 }])('the SHIFT16 bits always read 0 in the build %o', (mac) => {
  const { read, write } = bareMac(mac);
  expect([read(0x3a), read(0x3b)]).toEqual([0, 0]);
  write(0x3a, 0xffffffff);
  write(0x3b, 0xffffffff);
  expect([read(0x3a), read(0x3b)]).toEqual([0x20000, 0]);
});

test('the SHIFT16 bits are stuck at the build option in a MAC with no FIFO', () => {
  const { read, write } = bareMac({ internalFifo: false });
  write(0x3a, 0);
  write(0x3b, 0);
  expect([read(0x3a), read(0x3b)]).toEqual([0x40000, 0x2000000]);
});

test.each(['small-10-100', 'small-1000'])('the %s MAC has the fixed values of Table 36', (variation) => {
  const { read, write } = bareMac({ variation, txDepth: 256, rxDepth: 512 });
  const offsets = [0x01, 0x05, ...range(0x07, 0x0e), 0x17, 0xc0];
  for (const offset of offsets) write(offset, 21);
  write(0x02, ETH_SPEED | PAD_EN | LOOP_ENA | MAGIC_ENA | SLEEP);
  expect(offsets.map(read)).toEqual([0, 1518, 496, 16, 240, 16, 8, 8, 8, 3, 12, 0]);
  expect(read(0x02)).toBe(NO_LGTH_CHECK);
});

test('a MAC with timestamping has the registers of Table 41', () => {
  const { read, write } = bareMac({ timestamping: true, internalFifo: false });
  const offsets = range(0xd0, 0xd5);
  expect(offsets.filter(read)).toEqual([]);
  for (const offset of offsets) write(offset, 0xffffffff);
  expect(offsets.map(read)).toEqual([0x1ffffff, 0xffff, 0xffff, 0x1ffffff, 0xffff, 0xffff]);
});
