import { expect, test } from 'vitest';
import { codes, frame } from '../../support.js';
import {
  configure,
  EXCESS_COL,
  HD_ENA,
  LATE_COL,
  OTHER,
  openMac,
  RX_ERR_DISC,
  SW_RESET,
  TX_ENA,
  withFcs,
} from './support.js';

// At 100 Mb/s a byte takes 80 ns, and a short frame starts 1600 ns after it is queued.
const BYTE = 80;
const LATENCY = 1600;
const JAM = [0x64, 0x85, 0x32, 0xa6];
const startOf = ({ end, bytes }) => end - (8 + bytes.length) * BYTE;

/** A far end in full duplex does not defer, so it can collide at any byte. */
function collideAt(byte, config = 0) {
  const mac = openMac({ link: '100-full', config: HD_ENA | config });
  mac.farEnd.send(frame({ mark: 9 }), { at: mac.board.time + LATENCY + byte * BYTE });
  mac.stream.send(frame({ length: 200 }));
  mac.transmit(frame({ mark: 1 }));
  return mac;
}

test('the MAC defers to a carrier, and starts 96 bit times after it', () => {
  const { board, farEnd, transmit, wire } = openMac({ link: '100-half' });
  const beganAt = board.time;
  farEnd.send(frame({ length: 1000 }));
  expect(transmit(frame())).toEqual([withFcs(frame())]);
  expect(startOf(wire[0]) - beganAt).toBe((8 + 1004 + 12) * BYTE);
});

test.each([
  [2, 0],
  [8, 0],
  [30, 22],
  [64, 56],
])('a collision at byte %i is jammed after %i bytes of the frame, which is then sent again', (byte, kept) => {
  const { wire, farEnd, read } = collideAt(byte);
  expect([...wire[0].bytes]).toEqual([...frame({ length: kept }), ...JAM]);
  expect(farEnd.received).toEqual([frame({ length: 200 }), frame({ mark: 1 })]);
  expect([read(0x02) & (LATE_COL | EXCESS_COL), read(0x1a), read(0x23), read(0x2a)]).toEqual([0, 2, 0, 2]);
});

test('a later collision loses the frame, and sets LATE_COL until a software reset', () => {
  const { board, farEnd, read, set } = collideAt(65);
  expect(farEnd.received).toEqual([frame({ mark: 1 })]);
  expect([read(0x02) & LATE_COL, read(0x1a), read(0x23), read(0x2a)]).toEqual([LATE_COL, 1, 1, 2]);
  expect(codes(board)).toEqual(['duplex-mismatch']);
  set(SW_RESET);
  board.run('1us');
  expect(read(0x02)).toBe(HD_ENA);
});

test('a frame that arrives in a collision has rx_err[5], or is discarded', () => {
  expect(collideAt(30).stream.received.map(({ error }) => error)).toEqual([0b100001]);
  expect(collideAt(30, RX_ERR_DISC).stream.received).toEqual([]);
});

function jammedLine() {
  const mac = openMac({ link: '100-full', config: HD_ENA });
  mac.farEnd.feed(Array.from({ length: 400 }, () => frame({ to: OTHER, length: 1514 })));
  mac.stream.send(frame());
  return mac;
}

test('after 16 retransmissions the frame is given up, with EXCESS_COL', () => {
  const { board, wire, read, farEnd, transmit } = jammedLine();
  board.run('60ms');
  expect([wire.length, read(0x02) & EXCESS_COL, read(0x23)]).toEqual([17, EXCESS_COL, 1]);
  transmit(frame({ mark: 1 }));
  expect(farEnd.received).toEqual([frame({ mark: 1 })]);
});

test('the limit of 16 retransmissions is for each frame, so 20 frames that collide once all get through', () => {
  const { board, farEnd, transmit, read } = openMac({ link: '100-full', config: HD_ENA });
  const frames = Array.from({ length: 20 }, (_, mark) => frame({ mark }));
  const attempts = frames.map((each) => {
    farEnd.send(frame(), { at: board.time + LATENCY + 2 * BYTE });
    return transmit(each).length;
  });
  expect([attempts, read(0x02) & EXCESS_COL]).toEqual([Array(20).fill(2), 0]);
  expect(farEnd.received).toEqual(frames);
});

test('a hard reset ends a back-off', () => {
  const mac = jammedLine();
  mac.board.runUntil(() => mac.wire.length === 12);
  mac.board.hardReset();
  configure(mac, TX_ENA);
  mac.stream.send(frame());
  mac.board.run('10us');
  expect(mac.farEnd.received).toEqual([frame()]);
});

test.each([1, 2, 3])('two busy stations share a half-duplex link and lose nothing (seed %i)', (seed) => {
  const { board, stream, farEnd } = openMac({ link: '100-half', config: RX_ERR_DISC, seed });
  const frames = Array.from({ length: 10 }, (_, mark) => frame({ length: 200, mark }));
  for (const each of frames) {
    stream.send(each);
    farEnd.send(each);
  }
  board.run('100ms');
  expect(farEnd.counters.collisions).toBeGreaterThan(0);
  expect(farEnd.received).toEqual(frames);
  expect(stream.received.map(({ bytes }) => bytes)).toEqual(frames);
  expect(codes(board)).toEqual([]);
});
