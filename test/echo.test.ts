import { describeBoard } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';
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
  // As text, the data compares many times faster than byte by byte.
  expect(port.farEnd.datagrams.map((each) => ({ ...each, data: `${each.data}` }))).toEqual([
    { from: '192.0.2.2', fromPort: 7, toPort: 49152, data: `${data}` },
  ]);
  expect([board.diagnostics, board.drops]).toEqual([[], []]);
}

const PHY_MODES = { '88e1111': MODES, '88e1145': MODES, dp83865: MODES, dp83848c: MODES.slice(1) };

test.each(Object.entries(PHY_MODES).flatMap(([phy, links]) => links.map((link) => [phy, link])))(
  'echo answers through a %s at %s',
  (phy, link) => {
    expectEcho({ phy, link }, link);
  },
);

const DMAS = [
  ['sgdma', {}],
  ...['msgdma', 'msgdma-prefetcher'].flatMap((dma) =>
    [{}, { extended: true }, { maxBytes: 1024 }].map((engine) => [dma, engine]),
  ),
];
const RGMII = { interface: 'rgmii', rgmiiDelay: { tx: 2, rx: 2 } };
const GIGABIT = ['1000-full'];
const MACS = [
  ['a full MAC on MII/GMII', { mac: {} }, MODES],
  ['a full MAC on RGMII', { mac: RGMII }, MODES],
  ['a full MAC on SGMII', { mac: { pcs: 'sgmii' } }, MODES],
  ['a full MAC on 1000BASE-X', { mac: { pcs: '1000base-x' } }, GIGABIT],
  ['a full MAC with 8-bit FIFOs', { mac: { fifoWidth: 8 } }, MODES],
  ['a multiport MAC', { ports: 4 }, MODES],
  ['a small MAC on MII', { mac: { variation: 'small-10-100' } }, MODES.slice(1)],
  ['a small MAC on GMII', { mac: { variation: 'small-1000' } }, GIGABIT],
  ['a small MAC on RGMII', { mac: { variation: 'small-1000', ...RGMII } }, GIGABIT],
];

describe.each(DMAS)('with %s %j', (dma, engine) => {
  test.each(MACS.flatMap(([name, choices, links]) => links.map((link) => [name, link, choices])))(
    'echo answers through %s at %s',
    (_, link, choices) => {
      expectEcho({ board: describeBoard({ dma, engine, ...choices }), link }, link);
    },
  );
});
