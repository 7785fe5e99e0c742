// UG-01008 4.2.7.
import { expect, test } from 'vitest';
import { codes, frame } from '../../support.js';
import { barePcs, CONTROL, DEV, IF_MODE, openPcs, PARTNER, pcsPair, STATUS, TIMER_HIGH, TIMER_LOW } from './support.js';

const COMPLETE = 0x20;

function exchange(a, b) {
  a.gmii.send(frame({ mark: 1 }));
  b.gmii.send(frame({ mark: 2 }));
  a.board.run('1ms');
  return [b.gmii.received, a.gmii.received];
}
const EXCHANGED = [1, 2].map((mark) => [{ bytes: frame({ mark }), error: false }]);

test('in 1000BASE-X each end reads the dev_ability of the other, with ACK', () => {
  const [a, b] = pcsPair('1000base-x');
  b.write(DEV, 0x2020);
  b.write(CONTROL, 0x1340);
  a.board.run('50ms');
  expect([a.read(PARTNER), b.read(PARTNER), a.read(DEV)]).toEqual([0x6020, 0x41a0, 0x41a0]);
  expect(exchange(a, b)).toEqual(EXCHANGED);
});

test('a new dev_ability is not sent until negotiation restarts', () => {
  const [a, b] = pcsPair('1000base-x');
  a.board.run('50ms');
  b.write(DEV, 0x0020);
  a.board.run('50ms');
  expect(a.read(PARTNER)).toBe(0x41a0);
  b.write(CONTROL, 0x1340);
  expect([b.read(CONTROL), a.read(STATUS) & COMPLETE, a.port.link]).toEqual([0x1140, 0, 'down']);
  a.board.run('50ms');
  expect(a.read(PARTNER)).toBe(0x4020);
});

// IEEE 802.3 Figure 37-6 runs the timer in AN_RESTART, COMPLETE_ACKNOWLEDGE and IDLE_DETECT.
test.each([
  [0x13, 0x12d0, 30],
  [0x03, 0x0d40, 4.8],
  [0x00, 0x30d4, 0.3],
])('a link timer of %i:%i makes a negotiation last %d ms', (high, low, milliseconds) => {
  const [a, b] = pcsPair('1000base-x');
  for (const { write } of [a, b]) {
    write(TIMER_LOW, low);
    write(TIMER_HIGH, high);
    write(CONTROL, 0x1340);
  }
  const start = a.board.time;
  a.board.runUntil(() => a.port.link !== 'down');
  expect((a.board.time - start) / 1e6).toBeCloseTo(milliseconds, 2);
});

const SGMII_WORDS = [
  ['1000-full', 0xd801],
  ['100-full', 0xd401],
  ['100-half', 0xc401],
  ['10-full', 0xd001],
  ['10-half', 0xc001],
];

test.each(SGMII_WORDS)('in SGMII MAC mode a copper link at %s reads as %i', (link, word) => {
  const { port, read } = openPcs('sgmii', { link });
  expect([port.link, read(PARTNER), read(STATUS) & COMPLETE]).toEqual([link, word, COMPLETE]);
});

test.each(SGMII_WORDS)('in SGMII PHY mode, dev_ability sets both ends to %s', (link, word) => {
  const [mac, phy] = pcsPair('sgmii');
  mac.write(DEV, 0x1234);
  mac.write(IF_MODE, 0x0003);
  phy.write(DEV, word);
  phy.write(IF_MODE, 0x0023);
  mac.board.run('50ms');
  expect([mac.read(PARTNER), phy.read(PARTNER)]).toEqual([word, 0x4001]);
  expect([mac.port.link, phy.port.link]).toEqual([link, link]);
  expect(exchange(mac, phy)).toEqual(EXCHANGED);
});

test.each([
  [0x0009, '1000-full', 576],
  [0x0005, '100-full', 5760],
  [0x0015, '100-half', 5760],
  [0x0001, '10-full', 57_600],
])('with no negotiation, if_mode %i runs at %s and a shortest frame takes %i ns', (mode, link, nanoseconds) => {
  const [a, b] = pcsPair('sgmii');
  for (const { write } of [a, b]) {
    write(IF_MODE, mode);
    write(CONTROL, 0x0140);
  }
  a.board.run('1ms');
  expect([a.port.link, a.read(STATUS) & COMPLETE, a.read(PARTNER)]).toEqual([link, 0, 0]);
  const start = a.board.time;
  a.gmii.send(frame());
  a.board.runUntil(() => b.gmii.received.length > 0);
  expect(a.board.time - start).toBe(nanoseconds);
});

test('ends that are set to different speeds pass no frame', () => {
  const [a, b] = pcsPair('sgmii');
  a.write(IF_MODE, 0x0009);
  b.write(IF_MODE, 0x0005);
  for (const { write } of [a, b]) write(CONTROL, 0x0140);
  a.board.run('1ms');
  expect(exchange(a, b)).toEqual([[], []]);
});

test('a PCS that is set to another speed than its copper link passes no frame', () => {
  const { board, port, gmii, write } = openPcs('sgmii', { link: '100-full' });
  write(IF_MODE, 0x0009);
  gmii.send(frame());
  port.farEnd.send(frame());
  board.run('1ms');
  expect([port.farEnd.received, gmii.received, codes(board)]).toEqual([[], [], ['pcs-mode']]);
  expect(board.diagnostics[0].message).toContain('set to 1000 Mb/s and its partner to 100 Mb/s');
});

test.each([
  ['speaks SGMII', 'sgmii', {}],
  ['does not negotiate', '1000base-x', { partner: { forced: true } }],
])('a partner that %s gives sync but no frames, and is reported', (why, pcs, options) => {
  const { board, port, gmii, read } = barePcs(pcs, options);
  board.run('50ms');
  gmii.send(frame());
  board.run('1ms');
  read(STATUS);
  expect([read(STATUS), port.farEnd.received, codes(board)]).toEqual([0x008d, [], ['pcs-mode']]);
  expect(board.diagnostics[0].message).toContain(why);
});
