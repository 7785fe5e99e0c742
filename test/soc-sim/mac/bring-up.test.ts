import { expect, test } from 'vitest';
import { FAR_END, frame } from '../../support.js';
import { bareMac, OTHER, OWN, withFcs } from './support.js';

function followGuide(link, registerWrites) {
  const mac = bareMac({ phy: { address: 0x0a } }, { link });
  const { board, read, write } = mac;
  const wait = (offset, mask, value) =>
    expect(
      board.limit('5s', () => {
        while ((read(offset) & mask) !== value) mac.hal.usleep(1000);
      }),
    ).toBe(true);
  write(0x0f, 0x0a);
  wait(0x81, 0x0004, 0x0004);
  // Step 2a says to wait for this same value, but it holds SW_RESET, which clears itself.
  write(0x02, 0x00802220);
  wait(0x02, 0x2003, 0);
  for (const [offset, value] of registerWrites) write(offset, value);
  write(0x02, 0x00800220);
  write(0x02, 0x00802220);
  wait(0x02, ~0, 0x00800220);
  write(0x02, 0x00800223);
  wait(0x02, ~0, 0x00800223);
  return mac;
}

const STEPS_B_TO_D = [
  [0x09, 2048 - 16],
  [0x0e, 3],
  [0x0d, 8],
  [0x07, 2048 - 16],
  [0x0c, 8],
  [0x0b, 8],
  [0x0a, 16],
  [0x08, 16],
  [0x03, 0x17231c00],
  [0x04, 0x0000cb4a],
  [0x05, 1518],
  [0x17, 12],
  [0x06, 0xffff],
];

test.each([60, 61, 1514])('the sequence of UG-01008 5.3.1 moves %i bytes each way, with no diagnostic', (length) => {
  const { board, transmit, receive } = followGuide('100-full', STEPS_B_TO_D);
  const incoming = frame({ to: OWN, length });
  expect(transmit(Uint8Array.of(0, 0, ...frame({ to: FAR_END, from: OTHER, length })))).toEqual([
    withFcs(frame({ to: FAR_END, from: OWN, length })),
  ]);
  expect(receive(incoming)).toMatchObject({ bytes: Uint8Array.of(0, 0, ...incoming), error: 0 });
  expect(board.diagnostics).toEqual([]);
  expect(board.drops).toEqual([]);
});

test('the same sequence on a gigabit link moves nothing, and the speed is blamed', () => {
  const { board, transmit, receive } = followGuide('1000-full', STEPS_B_TO_D);
  expect(transmit(Uint8Array.of(0, 0, ...frame()))).toEqual([]);
  expect(receive(frame())).toBeUndefined();
  expect(board.diagnostics).toMatchObject([{ code: 'speed-mismatch', count: 2 }]);
});
