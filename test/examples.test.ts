import { describe, expect, test } from 'vitest';
import * as echo from '../examples/echo.js';
import * as portCheck from '../examples/port-check.js';
import * as sniffer from '../examples/sniffer.js';
import { PRESETS } from '../soc-sim/board/presets.js';
import { bareBoard, frame } from './support.js';

/** Pings, UDP, and frames for a stranger, for a group and with a bad FCS, at every port. */
function runWithTraffic(firmware, name) {
  const { board, hal, port } = bareBoard({ board: name });
  firmware.main(hal);
  board.runUntil(() => board.ports.every(({ link }) => link !== 'down'));
  board.run('1s');
  const [ping] = board.ports.map(({ farEnd }) => farEnd.ping('192.0.2.2', { size: 1472, patience: 1e9 }));
  board.runUntil(() => ping.done);
  for (const { farEnd } of board.ports) {
    farEnd.send(frame({ to: [2, 0, 0, 0, 0, 0x99] }));
    farEnd.send(frame({ to: [1, 0, 0x5e, 0, 0, 1] }));
    farEnd.send(frame(), { badFcs: true });
    farEnd.feed(Array.from({ length: 20 }, () => frame({ length: 1514 })));
  }
  port.farEnd.sendUdp('192.0.2.2', 7, new Uint8Array(100));
  board.run('2s');
  expect(board.diagnostics).toEqual([]);
  return { board, port, ping };
}

describe.each(Object.keys(PRESETS))('on the %s board, with no diagnostic', (name) => {
  test('echo answers', () => {
    const { port, ping } = runWithTraffic(echo, name);
    expect([ping.received, port.farEnd.datagrams.length]).toEqual([4, 1]);
  });

  test('the sniffer prints each frame', () => {
    const { board } = runWithTraffic(sniffer, name);
    expect(board.console.filter((line) => line.startsWith('rx 1514 bytes'))).toHaveLength(20);
  });

  test('the port check passes', () => {
    expect(runWithTraffic(portCheck, name).board.console).toEqual(['The port check passed.']);
  });
});
