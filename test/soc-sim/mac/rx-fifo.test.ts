import { expect, test } from 'vitest';
import { codes, dropCounts, frame } from '../../support.js';
import { CUT_THROUGH, openMac, RX_ERR_DISC } from './support.js';

// 256 words less rx_almost_full leave 992 bytes.
const SMALL = { rxDepth: 256 };

function fill(lengths, options) {
  const mac = openMac({ mac: SMALL, ...options });
  mac.stream.setReady(false);
  for (const [mark, length] of lengths.entries()) mac.farEnd.send(frame({ length, mark }));
  mac.board.run('1ms');
  mac.stream.setReady(true);
  mac.board.run('1ms');
  return { ...mac, got: mac.stream.received.map(({ bytes, error }) => [bytes.length, error]) };
}

test.each([
  [0, 8096],
  [100, 3264],
  [200, 6464],
  [400, 8096],
])('with rx_section_full %i, a frame of 1000 bytes starts to come out after %i ns', (threshold, delay) => {
  const { board, receive } = openMac({ registers: { 8: threshold } });
  const sentAt = board.time;
  expect(receive(frame({ length: 1000 })).time - sentAt).toBe(delay);
});

test.each([{}, CUT_THROUGH])('with thresholds %j, frames that just fit wait for the reader', (registers) => {
  const { board, stream } = fill([400, 400, 192], { registers });
  expect(stream.received).toMatchObject(
    [400, 400, 192].map((length, mark) => ({ bytes: frame({ length, mark }), error: 0 })),
  );
  expect(codes(board)).toEqual([]);
});

test.each([{}, CUT_THROUGH])('with thresholds %j, overflow truncates one frame and drops the next', (registers) => {
  const { board, got, read, receive } = fill([400, 400, 400, 400, 60], { registers });
  expect(got).toEqual([
    [400, 0],
    [400, 0],
    [192, 0b1001],
  ]);
  expect([0x1b, 0x22, 0x2b].map(read)).toEqual([2, 1, 2]);
  expect(dropCounts(board)).toEqual({ 'rx-overflow': 3 });
  expect(codes(board)).toEqual(['rx-overflow']);
  expect(receive(frame({ length: 900 })).error).toBe(0);
});

test('RX_ERR_DISC discards the frame that does not fit, which leaves room for a shorter one', () => {
  const { got, read } = fill([400, 400, 400, 60], { config: RX_ERR_DISC });
  expect(got).toEqual([
    [400, 0],
    [400, 0],
    [60, 0],
  ]);
  expect(read(0x2b)).toBe(1);
});

test('rx_almost_full sets where the FIFO ends', () => {
  expect(fill([400, 400], { registers: { 12: 100 } }).got).toEqual([
    [400, 0],
    [224, 0b1001],
  ]);
});

test('a frame takes up whole words', () => {
  expect(fill([401, 401, 400]).got).toEqual([
    [401, 0],
    [401, 0],
    [184, 0b1001],
  ]);
});

test('a frame bigger than the FIFO passes in cut-through only', () => {
  const bytes = frame({ length: 1514 });
  expect(openMac({ mac: SMALL, registers: CUT_THROUGH }).receive(bytes)).toMatchObject({ bytes, error: 0 });
  const { board, receive } = openMac({ mac: SMALL });
  expect(receive(bytes)).toMatchObject({ bytes: bytes.subarray(0, 992), error: 0b1001 });
  expect(codes(board)).toEqual(['rx-overflow']);
});

test.each([
  ['7us', 1514, 0],
  ['9us', 992, 0b1001],
])('a reader that comes %s into a frame in cut-through gets %i bytes', (delay, length, error) => {
  const { board, stream, receive } = openMac({ mac: SMALL, registers: CUT_THROUGH });
  stream.setReady(false);
  board.after(delay, () => stream.setReady(true));
  expect(receive(frame({ length: 1514 }))).toMatchObject({ bytes: frame({ length }), error });
});

test.each([{}, CUT_THROUGH])('with thresholds %j, a ready reader keeps up with the full line rate', (registers) => {
  const { board, stream, farEnd } = openMac({ registers });
  const lengths = Array.from({ length: 200 }, (_, at) => (at % 50 ? 60 : 1514));
  farEnd.feed(lengths.map((length) => frame({ length })));
  board.run('1ms');
  expect(stream.received.map(({ bytes }) => bytes.length)).toEqual(lengths);
  expect(board.drops).toEqual([]);
});

test.each([
  [{ 11: 3 }, 'threshold-invalid'],
  [{ 12: 3 }, 'threshold-invalid'],
  [{ 13: 3 }, 'threshold-invalid'],
  [{ 14: 2 }, 'threshold-invalid'],
  [{ 14: 12 }, 'threshold-invalid'],
  [{ 8: 8 }, 'threshold-invalid'],
  [{ 7: 4096 - 16 }, 'threshold-depth'],
])('the threshold %j is warned of, and frames still pass', (registers, code) => {
  const { board, receive, transmit } = openMac({ registers });
  expect(receive(frame()).error).toBe(0);
  expect(transmit(frame())).toHaveLength(1);
  expect(codes(board)).toEqual([code]);
});
