import { expect, test } from 'vitest';
import { BROADCAST, frame } from '../../support.js';
import {
  CNT_RESET,
  control,
  GROUP,
  OTHER,
  OWN,
  openMac,
  PROMIS_EN,
  RX_ERR_DISC,
  SW_RESET,
  tagged,
  XOFF_GEN,
} from './support.js';

// UG-01008 Table 38.
const OFFSET = {
  txFrames: 0x1a,
  rxFrames: 0x1b,
  fcsErrors: 0x1c,
  alignmentErrors: 0x1d,
  txOctets: 0x1e,
  rxOctets: 0x1f,
  txPause: 0x20,
  rxPause: 0x21,
  inErrors: 0x22,
  outErrors: 0x23,
  inUcast: 0x24,
  inMulticast: 0x25,
  inBroadcast: 0x26,
  outUcast: 0x28,
  outMulticast: 0x29,
  outBroadcast: 0x2a,
  dropEvents: 0x2b,
  octets: 0x2c,
  packets: 0x2d,
  undersize: 0x2e,
  oversize: 0x2f,
  of64: 0x30,
  to127: 0x31,
  to255: 0x32,
  to511: 0x33,
  to1023: 0x34,
  to1518: 0x35,
  toLimit: 0x36,
  jabbers: 0x37,
  fragments: 0x38,
};
const byOffset = (counts) => Object.fromEntries(Object.entries(counts).map(([name, count]) => [OFFSET[name], count]));
const sized = (length, to = OWN) => frame({ to, length: length - 4 });
const GOOD_64 = { rxFrames: 1, rxOctets: 46, of64: 1 };

test.each([
  ['unicast', sized(64), {}, { ...GOOD_64, inUcast: 1 }],
  ['multicast', sized(64, GROUP), {}, { ...GOOD_64, inMulticast: 1 }],
  ['broadcast', sized(64, BROADCAST), {}, { ...GOOD_64, inBroadcast: 1 }],
  ['pause', control(1), {}, { ...GOOD_64, rxPause: 1 }],
  ['bad FCS', sized(64), { badFcs: true }, { inErrors: 1, fcsErrors: 1, of64: 1 }],
  ['bad pause', control(1), { badFcs: true }, { inErrors: 1, fcsErrors: 1, of64: 1 }],
  ['misaligned', sized(64), { badFcs: true, dribble: true }, { inErrors: 1, alignmentErrors: 1, of64: 1 }],
  ['PHY error', sized(64), { phyError: true }, { inErrors: 1, of64: 1 }],
  ['wrong length field', tagged(0, 47, 46), {}, { inErrors: 1, of64: 1 }],
  ['short', sized(63), { pad: false }, { inErrors: 1, undersize: 1 }],
  ['short, bad FCS', sized(63), { pad: false, badFcs: true }, { inErrors: 1, fragments: 1 }],
  ['short, PHY error', sized(63), { pad: false, phyError: true }, { inErrors: 1 }],
  ['long', sized(1519), {}, { inErrors: 1, oversize: 1 }],
  ['long, bad FCS', sized(1519), { badFcs: true }, { inErrors: 1, jabbers: 1 }],
  ['long, PHY error', sized(1519), { phyError: true }, { inErrors: 1 }],
])('a received frame (%s) moves just its own counters', (_, bytes, options, expected) => {
  for (const discard of [0, RX_ERR_DISC]) {
    const { receive, counters } = openMac({ config: PROMIS_EN | discard });
    receive(bytes, options);
    expect(counters()).toEqual(byOffset({ packets: 1, octets: bytes.length + 4, ...expected }));
  }
});

test.each([
  [65, 'to127'],
  [127, 'to127'],
  [128, 'to255'],
  [255, 'to255'],
  [256, 'to511'],
  [511, 'to511'],
  [512, 'to1023'],
  [1023, 'to1023'],
  [1024, 'to1518'],
  [1518, 'to1518'],
  [1519, 'toLimit'],
  [5000, 'toLimit'],
])('%i bytes count in the bin %s', (length, bin) => {
  const { receive, counters } = openMac({ registers: { 5: 5000 } });
  receive(sized(length));
  expect(counters()).toEqual(
    byOffset({ packets: 1, octets: length, rxFrames: 1, rxOctets: length - 18, inUcast: 1, [bin]: 1 }),
  );
});

test('the bins up to 1518 bytes also count frames that are longer than frm_length', () => {
  const { receive, counters } = openMac({ registers: { 5: 500 } });
  receive(sized(600));
  expect(counters()).toEqual(byOffset({ packets: 1, octets: 600, inErrors: 1, oversize: 1, to1023: 1 }));
});

test('frames for another station count nowhere', () => {
  const { receive, counters } = openMac();
  receive(sized(64, OTHER));
  receive(sized(64, GROUP), { badFcs: true });
  expect(counters()).toEqual({});
});

test.each([
  ['unicast', sized(104, OTHER), {}, { txFrames: 1, txOctets: 86, outUcast: 1 }],
  ['multicast', sized(64, GROUP), {}, { txFrames: 1, txOctets: 46, outMulticast: 1 }],
  ['padded broadcast', sized(24, BROADCAST), {}, { txFrames: 1, txOctets: 46, outBroadcast: 1 }],
  ['bad unicast', sized(64, OTHER), { error: true }, { outErrors: 1, outUcast: 1 }],
  ['bad multicast', sized(64, GROUP), { error: true }, { outErrors: 1 }],
  ['bad broadcast', sized(64, BROADCAST), { error: true }, { outErrors: 1, outBroadcast: 1 }],
])('a sent frame (%s) moves just its own counters', (_, bytes, options, expected) => {
  const { transmit, counters } = openMac();
  transmit(bytes, options);
  expect(counters()).toEqual(byOffset(expected));
});

test('a pause frame that the MAC sends counts as sent, but not as multicast', () => {
  const { board, counters } = openMac({ config: XOFF_GEN });
  board.run('1ms');
  expect(counters()).toEqual(byOffset({ txFrames: 1, txOctets: 46, txPause: 1 }));
});

test('reading leaves a counter alone, and CNT_RESET clears them all with the MAC still running', () => {
  const { receive, transmit, read, set, counters } = openMac();
  receive(frame());
  transmit(frame());
  expect([read(0x1b), read(0x1b)]).toEqual([1, 1]);
  set(CNT_RESET);
  expect(counters()).toEqual({});
  expect([read(0x02), read(0x18)]).toEqual([0x0b, 0x17231c00]);
});

test('a MAC built without counters reads 0 from them', () => {
  const { receive, counters, port } = openMac({ mac: { statistics: false } });
  receive(frame());
  expect(counters()).toEqual({});
  expect(port.counters.aFramesReceivedOK).toBe(1);
});

/** Four gigabytes of real traffic would take too long, so the counter starts just short of them. */
function carry(offset, mac) {
  const open = openMac({ mac });
  open.board.soc.ports[0].mac.state.counters[offset] = 2 ** 32 - 1;
  open.receive(frame());
  open.transmit(frame());
  return open;
}

const WIDE = [
  [0x1e, 0x3c, 45],
  [0x1f, 0x3d, 45],
  [0x2c, 0x3e, 63],
];

test.each(WIDE)('counter %i carries into %i, or rolls over in a 32-bit build', (low, high, rest) => {
  expect([low, high].map(carry(low).read)).toEqual([rest, 1]);
  expect([low, high].map(carry(low, { statistics64: false }).read)).toEqual([rest, 0]);
});

test.each([
  ['CNT_RESET', ({ set }) => set(CNT_RESET)],
  ['a software reset', ({ set }) => set(SW_RESET)],
  ['a hard reset', ({ board }) => board.hardReset()],
])('%s clears an upper half that has been read', (_, clearCounters) => {
  const mac = carry(0x2c);
  expect([0x2c, 0x3e].map(mac.read)).toEqual([63, 1]);
  clearCounters(mac);
  mac.board.run('1us');
  expect(mac.read(0x3e)).toBe(0);
});
