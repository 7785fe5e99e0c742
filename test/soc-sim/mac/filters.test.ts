import { expect, test } from 'vitest';
import { BROADCAST, codes, dropCounts, frame } from '../../support.js';
import { configure, ETH_SPEED, GROUP, MHASH_SEL, OTHER, OWN, openMac, PROMIS_EN, RX_ENA } from './support.js';

const passes = ({ receive }, to) => receive(frame({ to })) !== undefined;

test.each([
  [OWN, true],
  [BROADCAST, true],
  [OTHER, false],
  [GROUP, false],
  [[0xff, 0xff, 0xff, 0xff, 0xff, 0xfe], false],
])('a frame for %j passes: %s, and always with PROMIS_EN', (to, expected) => {
  expect(passes(openMac(), to)).toBe(expected);
  expect(passes(openMac({ config: PROMIS_EN }), to)).toBe(true);
});

test.each([0, 1, 2, 3, 4, 5])('byte %i of a unicast address counts', (at) => {
  expect(passes(openMac(), OWN.with(at, OWN[at] ^ 0x80))).toBe(false);
});

test.each([0xc0, 0xc2, 0xc4, 0xc6])('the supplementary address at %i passes too, where it is built in', (offset) => {
  const registers = { [offset]: 0xf3f2f102, [offset + 1]: 0xf5f4 };
  const to = [0x02, 0xf1, 0xf2, 0xf3, 0xf4, 0xf5];
  const mac = openMac({ registers });
  expect([to, OWN, OTHER].map((each) => passes(mac, each))).toEqual([true, true, false]);
  expect(passes(openMac({ registers, mac: { supplementaryAddresses: false } }), to)).toBe(false);
});

const table = (value) => Object.fromEntries(Array.from({ length: 64 }, (_, at) => [0x40 + at, value(at)]));

// Worked by hand from Tables 23 and 24, with bits 7:0 as the first byte on the wire.
test.each([
  [0, [0x01, 0x00, 0x5e, 0x00, 0x00, 0x01], 0b100101],
  [0, [0x01, 0x00, 0x5e, 0x7f, 0xff, 0xfa], 0b001101],
  [0, [0x33, 0x33, 0x00, 0x00, 0x00, 0x00], 0b000000],
  [0, [0x03, 0x80, 0x00, 0x00, 0x10, 0x00], 0b010010],
  [MHASH_SEL, [0x01, 0x00, 0x5e, 0x00, 0x00, 0x01], 0b010001],
  [MHASH_SEL, [0x01, 0x00, 0x5e, 0x7f, 0xff, 0xfa], 0b010001],
  [MHASH_SEL, [0x13, 0x07, 0x80, 0x00, 0x00, 0x00], 0b100110],
  [MHASH_SEL, [0x03, 0x20, 0x00, 0x00, 0x00, 0x00], 0b001000],
])('with MHASH_SEL as %i, %j hashes to entry %i alone', (config, to, entry) => {
  expect(passes(openMac({ config, registers: table((at) => Number(at === entry)) }), to)).toBe(true);
  expect(passes(openMac({ config, registers: table((at) => Number(at !== entry)) }), to)).toBe(false);
});

test('only bit 0 of a hash entry counts', () => {
  expect(passes(openMac({ registers: table(() => 0xfffffffe) }), GROUP)).toBe(false);
});

test('a full hash table lets in no further unicast frames', () => {
  const mac = openMac({ registers: table(() => 1) });
  expect([passes(mac, GROUP), passes(mac, OTHER)]).toEqual([true, false]);
});

test('a hard reset clears the hash table', () => {
  const mac = openMac({ registers: table(() => 1) });
  mac.board.hardReset();
  configure(mac, ETH_SPEED | RX_ENA);
  expect([passes(mac, GROUP), passes(mac, OWN)]).toEqual([false, true]);
});

test('writing the hash table while receiving is warned of', () => {
  const { board, write } = openMac();
  write(0x40, 1);
  expect(codes(board)).toEqual(['change-while-running']);
});

test('a filter that has let nothing in is reported, until it does', () => {
  const mac = openMac();
  passes(mac, OTHER);
  passes(mac, GROUP);
  expect(codes(mac.board)).toEqual(['rx-all-filtered']);
  expect(dropCounts(mac.board)).toEqual({ 'unicast-filter': 1, 'multicast-filter': 1 });
  passes(mac, OWN);
  expect(codes(mac.board)).toEqual([]);
});
