import { expect, test } from 'vitest';
import { codes, frame } from '../../support.js';
import { openMac, withFcs } from './support.js';

const flippedBits = (bytes) =>
  [...bytes]
    .map((byte, at) => (byte ^ frame()[at]).toString(2))
    .join('')
    .replaceAll('0', '').length;

test.each(
  ['tx', 'rx'].flatMap((side) => [
    [side, true, 1, 0, 0b10],
    [side, true, 2, 2, 0b11],
    [side, false, 1, 1, 0],
  ]),
)('in the %s FIFO with ECC %s, %i flipped bits leave %i wrong and the status %i', (side, ecc, bits, wrong, status) => {
  const { port, receive, transmit } = openMac({ mac: { ecc } });
  const pass = () => (side === 'rx' ? receive(frame()).bytes : transmit(frame())[0].subarray(0, 60));
  port.injectBitErrors(side, bits);
  expect(flippedBits(pass())).toBe(wrong);
  expect(port.eccStatus).toBe(status);
  expect(pass()).toEqual(frame());
});

test('a bit that flips in the send FIFO spoils an FCS that came with the frame', () => {
  const { board, port, transmit, farEnd } = openMac();
  port.injectBitErrors('tx', 1);
  transmit(withFcs(frame()), { crcForward: true });
  expect(farEnd.counters).toMatchObject({ received: 0, errors: 1 });
  expect(codes(board)).toEqual([]);
});

test('a hard reset clears the status', () => {
  const { board, port, receive } = openMac({ mac: { ecc: true } });
  port.injectBitErrors('rx', 2);
  receive(frame());
  board.hardReset();
  expect(port.eccStatus).toBe(0);
});
