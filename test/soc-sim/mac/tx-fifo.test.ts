import { expect, test } from 'vitest';
import { codes, frame } from '../../support.js';
import { CUT_THROUGH, configure, ETH_SPEED, openMac, SW_RESET, TX_ENA, withFcs } from './support.js';

// The stream moves 4 bytes in 10 ns, and a gigabit line 1 byte in 8 ns.
const startOf = ({ end, bytes }, byteTime = 8) => end - (8 + bytes.length) * byteTime;

test.each([
  [0, 2500],
  [100, 1000],
  [200, 2000],
  [400, 2500],
])('with tx_section_full %i, a frame of 1000 bytes starts after %i ns', (threshold, delay) => {
  const { board, transmit, wire } = openMac({ registers: { 10: threshold } });
  const sentAt = board.time;
  expect(transmit(frame({ length: 1000 }))).toEqual([withFcs(frame({ length: 1000 }))]);
  expect(startOf(wire[0]) - sentAt).toBe(delay);
});

test('the thresholds of an 8-bit FIFO count bytes', () => {
  const { board, transmit, wire } = openMac({ link: '100-full', mac: { fifoWidth: 8 }, registers: { 10: 500 } });
  const sentAt = board.time;
  transmit(frame({ length: 1000 }));
  expect(startOf(wire[0], 80) - sentAt).toBe(5000);
});

test.each([
  [0, 240],
  [16, 240],
  [16, 1514],
])('with tx_section_full %i, frames of %i bytes cross a 256-byte FIFO whole and in order', (threshold, length) => {
  const { board, stream, farEnd } = openMac({ mac: { txDepth: 64 }, registers: { 10: threshold } });
  const frames = Array.from({ length: 20 }, (_, mark) => frame({ length: mark % 3 ? length : 60, mark }));
  for (const each of frames) stream.send(each);
  board.run('1ms');
  expect(farEnd.received).toEqual(frames);
  expect(codes(board)).toEqual([]);
});

test('a frame too big to store locks the sender up until a hard reset', () => {
  const mac = openMac({ mac: { txDepth: 64 } });
  const { board, transmit, write } = mac;
  expect(transmit(frame())).toHaveLength(1);
  expect(transmit(frame({ length: 300 }))).toEqual([]);
  expect(codes(board)).toEqual(['tx-lockup']);
  write(0x02, SW_RESET);
  board.run('1ms');
  configure(mac, ETH_SPEED | TX_ENA, CUT_THROUGH);
  expect(transmit(frame())).toEqual([]);
  board.hardReset();
  configure(mac, ETH_SPEED | TX_ENA);
  expect(transmit(frame({ mark: 7 }))).toEqual([withFcs(frame({ mark: 7 }))]);
});

function sendWithGap(gap, registers) {
  const mac = openMac({ registers });
  const whole = frame({ length: 400 });
  mac.stream.send(whole.subarray(0, 200), { eop: false });
  mac.board.run(gap);
  mac.stream.send(whole.subarray(200), { sop: false });
  mac.transmit(frame({ mark: 9 }));
  return mac;
}

test.each([
  ['1us', CUT_THROUGH],
  ['1ms', {}],
])('a gap of %s in a frame is harmless with thresholds %j', (gap, registers) => {
  const { board, farEnd } = sendWithGap(gap, registers);
  expect(farEnd.received).toEqual([frame({ length: 400 }), frame({ mark: 9 })]);
  expect(codes(board)).toEqual([]);
});

test('at the almost-empty level a frame ends marked bad, its rest is discarded, and the next is whole', () => {
  const { board, farEnd, wire, read } = sendWithGap('5us', CUT_THROUGH);
  expect(wire.map(({ bytes, error }) => [bytes.length, error])).toEqual([
    [200 - 32, true],
    [64, false],
  ]);
  expect(farEnd.received).toEqual([frame({ mark: 9 })]);
  expect([read(0x1a), read(0x23)]).toEqual([1, 1]);
  expect(codes(board)).toEqual(['tx-underflow']);
});

test.each([
  [16, 0],
  [0, 1],
  [400, 1],
])('a stream slower than the line, with tx_section_full %i, gets %i long frames through', (threshold, count) => {
  const { board, transmit, farEnd } = openMac({ mac: { fifoWidth: 8 }, registers: { 10: threshold } });
  transmit(frame({ length: 1500 }));
  expect(farEnd.received).toHaveLength(count);
  expect(codes(board)).toEqual(count ? [] : ['tx-underflow']);
});
