import { expect, test } from 'vitest';
import { main } from '../examples/echo.js';
import { bareBoard } from './support.js';

const MODES = ['1000-full', '100-full', '100-half', '10-full', '10-half'];

function expectEcho(options, link) {
  const { board, hal, port } = bareBoard(options);
  main(hal);
  const data = Uint8Array.from({ length: 1472 }, (_, at) => at * 3);
  const pings = [port.farEnd.ping('192.0.2.2')];
  board.runUntil(() => pings[0].done);
  pings.push(port.farEnd.ping('192.0.2.2', { size: 1472 }));
  board.runUntil(() => pings[1].done);
  port.farEnd.sendUdp('192.0.2.2', 7, data);
  board.run('1s');
  expect([port.link, ...pings.map(({ received }) => received)]).toEqual([link, 4, 4]);
  expect(port.farEnd.datagrams).toEqual([{ from: '192.0.2.2', fromPort: 7, toPort: 49152, data }]);
  expect([board.diagnostics, board.drops]).toEqual([[], []]);
}

const PHY_MODES = { '88e1111': MODES, '88e1145': MODES, dp83865: MODES, dp83848c: MODES.slice(1) };

test.each(Object.entries(PHY_MODES).flatMap(([phy, links]) => links.map((link) => [phy, link])))(
  'echo answers through a %s at %s',
  (phy, link) => {
    expectEcho({ phy, link }, link);
  },
);
