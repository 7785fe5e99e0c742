import { expect, test } from 'vitest';
import { crc32 } from '../../../soc-sim/core/crc32.js';
import { Queue } from '../../../soc-sim/core/queue.js';
import { InputError, parseDuration } from '../../../soc-sim/core/text.js';

test("the CRC of 123456789 is CRC-32's check value", () => {
  expect(crc32(new TextEncoder().encode('123456789'))).toBe(0xcbf4_3926);
});

test('a queue keeps its order when it grows while wrapped round', () => {
  const queue = new Queue();
  for (let item = 0; item < 40; item++) {
    queue.push(item);
    if (item % 4 === 0) queue.shift();
  }
  expect([...queue]).toEqual(Array.from({ length: 30 }, (_, at) => at + 10));
});

test.each([
  ['5s', 5e9],
  ['1.5 us', 1500],
  ['.5MS', 5e5],
  ['2h', 7.2e12],
  [40, 40],
])('%s is %i ns', (text, time) => {
  expect(parseDuration(text)).toBe(time);
});

test.each(['5', '-1s', 'soon', '5 constructor', '', -1, Number.NaN])('"%s" is not a time', (text) => {
  expect(() => parseDuration(text)).toThrow(InputError);
});
