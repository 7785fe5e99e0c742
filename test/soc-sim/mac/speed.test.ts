import { expect, test } from 'vitest';
import { codes, frame } from '../../support.js';
import { bareMac, configure, ENA_10, ETH_SPEED, HD_ENA, MODE_BITS, RX_ENA, TX_ENA } from './support.js';

const LINKS = ['1000-full', '100-full', '10-full'];

function linked(link, config, mac) {
  const open = bareMac(mac, { link });
  open.board.runUntil(() => open.port.link === link);
  configure(open, TX_ENA | RX_ENA | config);
  return open;
}

test.each(LINKS.flatMap((chosen) => LINKS.map((link) => [chosen, link, chosen === link])))(
  'a MAC at %s on a link at %s passes frames: %s',
  (chosen, link, passes) => {
    const { board, transmit, receive, farEnd, read } = linked(link, MODE_BITS[chosen]);
    transmit(frame());
    expect(farEnd.received).toEqual(passes ? [frame()] : []);
    expect(receive(frame())?.bytes).toEqual(passes ? frame() : undefined);
    expect([read(0x1a), read(0x1b)]).toEqual([1, Number(passes)]);
    expect(codes(board)).toEqual(passes ? [] : ['speed-mismatch']);
  },
);

test.each([
  ['1000-full', ETH_SPEED | ENA_10 | HD_ENA, {}],
  ['1000-full', 0, { set_1000: true }],
  ['10-full', 0, { set_10: true }],
])('a link at %s suits the bits %i with the pins %j', (link, config, pins) => {
  const { board, port, receive } = linked(link, config);
  port.setPins(pins);
  expect(receive(frame()).error).toBe(0);
  expect(codes(board)).toEqual([]);
});

test('a change of speed without a reset is warned of', () => {
  const { board, set } = linked('1000-full', 0);
  set(ETH_SPEED);
  expect(codes(board)).toEqual(['change-while-running']);
});
