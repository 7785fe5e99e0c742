import { expect, test } from 'vitest';
import { BROADCAST, codes, dropCounts, frame } from '../../support.js';
import {
  CNTL_FRM_ENA,
  CRC_FWD,
  CUT_THROUGH,
  control,
  GROUP,
  NO_LGTH_CHECK,
  OTHER,
  OWN,
  openMac,
  PAD_EN,
  PAUSE_ADDRESS,
  PAUSE_FWD,
  PROMIS_EN,
  RX_ENA,
  RX_ERR_DISC,
  tagged,
  withFcs,
} from './support.js';

test.each([60, 61, 64, 1514])('a frame of %i bytes arrives less its FCS', (length) => {
  const { board, receive } = openMac();
  expect(receive(frame({ length }))).toMatchObject({ bytes: frame({ length }), error: 0 });
  expect(codes(board)).toEqual([]);
});

test('RX_SHIFT16 puts two zeros first', () => {
  const { receive } = openMac({ registers: { 59: 0x2000000 } });
  expect(receive(frame()).bytes).toEqual(Uint8Array.of(0, 0, ...frame()));
});

test('nothing arrives while RX_ENA is off, nor the frame that had begun before it came on', () => {
  const { board, receive, clear, set, farEnd, counters } = openMac();
  clear(RX_ENA);
  expect(receive(frame())).toBeUndefined();
  farEnd.send(frame({ length: 1000 }));
  board.run('2us');
  set(RX_ENA);
  board.run('1ms');
  expect(counters()).toEqual({});
  expect(dropCounts(board)).toEqual({ 'rx-disabled': 2 });
});

test.each([
  [OWN, 'unicast'],
  [GROUP, 'multicast'],
  [BROADCAST, 'broadcast'],
])('%j is flagged as %s', (to, kind) => {
  expect(openMac({ config: PROMIS_EN }).receive(frame({ to })).kind).toBe(kind);
});

test.each([
  ['a bad FCS', frame(), { badFcs: true }, 0b00101, 'bad-fcs'],
  ['a PHY error', frame(), { phyError: true }, 0b10001, 'phy-error'],
  ['63 bytes', frame({ length: 59 }), { pad: false }, 0b00011, 'bad-length'],
  ['1519 bytes', frame({ length: 1515 }), {}, 0b00011, 'bad-length'],
  ['a wrong length field', tagged(0, 100, 99), {}, 0b00011, 'bad-length'],
])('a frame with %s is marked in rx_err, or discarded in store and forward', (_, bytes, options, error, reason) => {
  expect(openMac().receive(bytes, options)).toMatchObject({ bytes, error });
  expect(openMac({ config: RX_ERR_DISC, registers: CUT_THROUGH }).receive(bytes, options).error).toBe(error);
  const { board, receive } = openMac({ config: RX_ERR_DISC });
  expect(receive(bytes, options)).toBeUndefined();
  expect(dropCounts(board)).toEqual({ [reason]: 1 });
  expect(receive(frame()).error).toBe(0);
});

test.each([
  [1518, 0, 1518],
  [1518, 1, 1522],
  [1518, 2, 1526],
  [200, 0, 200],
  [8000, 1, 8004],
])('with frm_length %i and %i tags the longest good frame has %i bytes', (limit, tags, longest) => {
  const { receive } = openMac({ registers: { 5: limit } });
  const payload = longest - 18 - 4 * tags;
  expect(receive(tagged(tags, 0x0800, payload))).toMatchObject({ error: 0, tags });
  expect(receive(tagged(tags, 0x0800, payload + 1))).toMatchObject({ error: 0b11, tags });
});

test('a MAC built without VLAN detection allows nothing for a tag', () => {
  expect(openMac({ mac: { vlan: false } }).receive(tagged(1, 0x0800, 1500))).toMatchObject({ error: 0b11, tags: 0 });
});

test.each([
  [0, 1529, 1529],
  [0, 1531, 1530],
  [0, 5000, 1530],
  [1, 5000, 1534],
])('with %i tags, %i bytes are cut to %i', (tags, length, kept) => {
  const bytes = tagged(tags, 0x0800, length - 18 - 4 * tags);
  const got = openMac({ config: CRC_FWD }).receive(bytes);
  expect(got).toMatchObject({ bytes: withFcs(bytes).subarray(0, kept), error: 0b11 });
});

test.each([
  [0, 46, 46, 0],
  [0, 10, 46, 0],
  [0, 47, 46, 3],
  [0, 46, 47, 3],
  [0, 1500, 1500, 0],
  [0, 0x5ff, 100, 3],
  [0, 0x600, 100, 0],
  [1, 10, 42, 0],
  [1, 43, 42, 3],
  [1, 100, 100, 0],
  [1, 100, 101, 3],
  [2, 10, 38, 0],
  [2, 39, 38, 3],
  [2, 100, 100, 0],
])('under %i tags a length field of %i on a payload of %i gives rx_err %i', (tags, field, payload, error) => {
  expect(openMac().receive(tagged(tags, field, payload)).error).toBe(error);
  expect(openMac({ config: NO_LGTH_CHECK }).receive(tagged(tags, field, payload)).error).toBe(0);
});

test('NO_LGTH_CHECK leaves the check of the whole length on', () => {
  expect(openMac({ config: NO_LGTH_CHECK }).receive(frame({ length: 1515 })).error).toBe(0b11);
});

test.each([
  [0, 0, 10, 60],
  [CRC_FWD, 0, 10, 64],
  [PAD_EN, 0, 10, 24],
  [PAD_EN | CRC_FWD, 0, 10, 24],
  [PAD_EN | CRC_FWD, 0, 45, 59],
  [PAD_EN | CRC_FWD, 0, 46, 64],
  [PAD_EN, 0, 0x0806, 60],
  [PAD_EN | CRC_FWD, 0, 0x0806, 64],
  [PAD_EN, 1, 41, 59],
  [PAD_EN | CRC_FWD, 1, 42, 64],
  [PAD_EN, 2, 37, 59],
  [PAD_EN | CRC_FWD, 2, 38, 64],
])('with PAD_EN and CRC_FWD as %i, %i tags and the field %i, %i bytes of 64 are kept', (config, tags, field, kept) => {
  const bytes = tagged(tags, field, 46 - 4 * tags);
  expect(openMac({ config }).receive(bytes)).toMatchObject({ bytes: withFcs(bytes).subarray(0, kept), error: 0 });
});

test('CRC_FWD passes a bad FCS on as it came', () => {
  const { bytes } = openMac({ config: CRC_FWD }).receive(frame(), { badFcs: true });
  expect(bytes).toHaveLength(64);
  expect(bytes).not.toEqual(withFcs(frame()));
});

test.each([
  [1, PAUSE_ADDRESS, 0, false],
  [1, PAUSE_ADDRESS, CNTL_FRM_ENA, false],
  [1, PAUSE_ADDRESS, PAUSE_FWD, true],
  [1, OWN, PAUSE_FWD, true],
  [1, OTHER, PAUSE_FWD, false],
  [1, OTHER, PROMIS_EN | PAUSE_FWD, true],
  [1, OTHER, PROMIS_EN | CNTL_FRM_ENA, false],
  [2, OWN, 0, false],
  [2, OWN, PAUSE_FWD, false],
  [2, OWN, CNTL_FRM_ENA, true],
])('a control frame with opcode %i for %j, under the bits %i, is forwarded: %s', (opcode, to, config, forwarded) => {
  const bytes = control(opcode, 0, to);
  expect(openMac({ config }).receive(bytes)?.bytes).toEqual(forwarded ? bytes : undefined);
});

test('type 0x8088, a slip in UG-01008 4.1.4.4, is an ordinary frame', () => {
  expect(openMac().receive(frame({ type: 0x8088 })).error).toBe(0);
});
