import { expect, test } from 'vitest';
import { Events } from '../../../soc-sim/core/events.js';
import { bareBoard } from '../../support.js';

test('a bus event has the time, the device and the access', () => {
  const { hal, board } = bareBoard();
  const seen = [];
  board.on('bus', (event) => seen.push(event));
  hal.IOWR_16DIRECT(0x8400_0000, 2, 0x1234);
  expect(seen).toEqual([
    { time: board.time, device: 'sdram', write: true, address: 0x0400_0002, bytes: 2, value: 0x1234, block: false },
  ]);
});

test('each subscription ends alone, and the last leaves nothing to call', () => {
  const events = new Events();
  const seen = [];
  const listener = ({ text }) => seen.push(text);
  const [first, second] = [events.on('console', listener), events.on('console', listener)];
  events.emit.console({ text: 'both' });
  first();
  first();
  events.emit.console({ text: 'one' });
  second();
  expect([seen, events.emit.console]).toEqual([['both', 'both', 'one'], undefined]);
});

test('a listener that leaves during an event does not make the next one miss it', () => {
  const { hal, board } = bareBoard();
  const seen = [];
  const leave = board.on('console', () => leave());
  board.on('console', ({ text }) => seen.push(text));
  hal.alt_putstr('a\nb\n');
  expect(seen).toEqual(['a', 'b']);
});

test('the console keeps the latest lines of a long run', () => {
  const { hal, board } = bareBoard();
  hal.alt_putstr(Array.from({ length: 25_000 }, (_, line) => `${line}\n`).join(''));
  expect([board.console.length < 25_000, board.console.at(-10_000)]).toEqual([true, '15000']);
});
