import { expect, test } from 'vitest';
import { codes, frame } from '../../support.js';
import { OTHER, OWN, openMac, TX_ADDR_INS, TX_ENA, tagged, withFcs } from './support.js';

test('the reference FCS gives the published check value of CRC-32', () => {
  expect([...withFcs(Buffer.from('123456789')).subarray(9)]).toEqual([0x26, 0x39, 0xf4, 0xcb]);
});

test.each([14, 42, 59, 60, 61, 64, 65, 1514, 8000])('%i bytes leave padded to at least 60, with an FCS', (length) => {
  const { board, transmit } = openMac();
  const padded = new Uint8Array(Math.max(60, length));
  padded.set(frame({ length, mark: 1 }));
  expect(transmit(frame({ length, mark: 1 }))).toEqual([withFcs(padded)]);
  expect(codes(board)).toEqual([]);
});

test.each([
  [0, 46],
  [1, 42],
  [2, 38],
])('under %i tags the payload is padded to %i bytes', (tags, payload) => {
  const [sent] = openMac().transmit(tagged(tags, 1, 1));
  expect(sent).toEqual(withFcs([...tagged(tags, 1, 1), ...new Uint8Array(payload - 1)]));
});

test.each([20, 60, 200])('TX_SHIFT16 takes two bytes off the front of a frame of %i', (length) => {
  const { transmit } = openMac({ registers: { 58: 0x40000 } });
  const expected = new Uint8Array(Math.max(60, length));
  expected.set(frame({ length }));
  expect(transmit(Uint8Array.of(0xaa, 0xbb, ...frame({ length })))).toEqual([withFcs(expected)]);
});

test.each([
  [0x40000, []],
  [0, [0, 0]],
])('a pad that disagrees with tx_cmd_stat %i is reported', (command, pad) => {
  const { board, transmit } = openMac({ registers: { 58: command } });
  transmit(Uint8Array.of(...pad, ...frame({ from: OWN })));
  expect(codes(board)).toEqual(['shift16-mismatch']);
});

test.each([
  [0, 4, OTHER],
  [TX_ADDR_INS, 0, OWN],
  [TX_ADDR_INS, 4, [2, 0, 0, 0, 0, 0xa0]],
  [TX_ADDR_INS, 5, [2, 1, 0, 0, 0, 0xa1]],
  [TX_ADDR_INS, 6, [2, 2, 0, 0, 0, 0xa2]],
  [TX_ADDR_INS, 7, [2, 3, 0, 0, 0, 0xa3]],
])('with TX_ADDR_INS as %i and TX_ADDR_SEL %i the source is %j', (insert, selection, from) => {
  const { transmit, write } = openMac({ config: insert | (selection << 16) });
  for (let at = 0; at < 4; at++) {
    write(0xc0 + 2 * at, 2 | (at << 8));
    write(0xc1 + 2 * at, (0xa0 + at) << 8);
  }
  expect(transmit(frame({ from: OTHER }))).toEqual([withFcs(frame({ from }))]);
});

test.each([
  ['1000-full', 8, 8, 8],
  ['1000-full', 12, 12, 8],
  ['1000-full', 26, 26, 8],
  ['1000-full', 0, 12, 8],
  ['1000-full', 7, 12, 8],
  ['1000-full', 27, 12, 8],
  ['100-full', 20, 20, 80],
  ['10-full', 20, 20, 800],
  ['100-half', 20, 12, 80],
])('at %s a tx_ipg_length of %i gives a gap of %i bytes', (link, written, gap, byteTime) => {
  const { board, stream, wire, read } = openMac({ link, registers: { 23: written } });
  for (let count = 0; count < 3; count++) stream.send(frame());
  board.run('1ms');
  const period = (8 + 64 + gap) * byteTime;
  expect(wire.map(({ end }) => end - wire[0].end)).toEqual([0, period, 2 * period]);
  expect(read(0x17)).toBe(written);
});

test('a frame waits in the FIFO while TX_ENA is off', () => {
  const { board, transmit, clear, set, farEnd } = openMac();
  clear(TX_ENA);
  expect(transmit(frame())).toEqual([]);
  expect(codes(board)).toEqual(['tx-disabled']);
  set(TX_ENA);
  board.run('1ms');
  expect(farEnd.received).toEqual([frame()]);
  expect(codes(board)).toEqual([]);
});

test('pieces between SOP and EOP leave as one frame', () => {
  const { stream, transmit } = openMac();
  const whole = frame({ length: 300 });
  stream.send(whole.subarray(0, 16), { eop: false });
  stream.send(whole.subarray(16, 100), { sop: false, eop: false });
  expect(transmit(whole.subarray(100), { sop: false })).toEqual([withFcs(whole)]);
});

test('a frame with no EOP is lost when the next begins', () => {
  const { board, stream, transmit, farEnd } = openMac();
  stream.send(frame(), { eop: false });
  transmit(frame({ mark: 9 }));
  expect(farEnd.received).toEqual([frame({ mark: 9 })]);
  expect(codes(board)).toEqual(['tx-framing']);
});

const OWN_FCS = [
  ['OMIT_CRC', 0x20000, {}],
  ['ff_tx_crc_fwd', 0, { crcForward: true }],
];

test.each(OWN_FCS)('with %s a frame keeps the FCS that it came with', (_, command, options) => {
  const { board, transmit } = openMac({ registers: { 58: command } });
  expect(transmit(withFcs(frame()), options)).toEqual([withFcs(frame())]);
  expect(codes(board)).toEqual([]);
});

test.each(OWN_FCS)('with %s a frame that has no FCS leaves as it is, and is refused', (_, command, options) => {
  const { board, transmit, farEnd } = openMac({ registers: { 58: command } });
  expect(transmit(frame({ length: 100 }), options)).toEqual([frame({ length: 100 })]);
  expect(farEnd.counters).toMatchObject({ received: 0, errors: 1 });
  expect(codes(board)).toEqual(['tx-bad-fcs']);
});
