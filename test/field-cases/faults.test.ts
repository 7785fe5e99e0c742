import { createTseDriver } from 'tse-sim/driver';
import { createHal } from 'tse-sim/hal';
import { createBoard } from 'tse-sim/soc-sim';
import { describe, expect, test } from 'vitest';
import { echo } from '../../examples/echo.js';
import { bareBoard, codes, dropCounts, frame, openBoard } from '../support.js';

const errors = (board) => board.diagnostics.filter(({ severity }) => severity === 'error');
const marks = (count, length = 60) => Array.from({ length: count }, (_, mark) => frame({ mark, length }));

/** Sends frames to our driver, 100 µs apart unless told otherwise, and returns the marks of those that it got. */
function deliver({ board, port, eth }, frames, gap = 100_000) {
  const got = [];
  eth.onReceive((bytes) => got.push(bytes[14]));
  for (const [index, bytes] of frames.entries()) port.farEnd.send(bytes, { at: board.time + index * gap });
  board.run('100ms');
  return got;
}

function answersPings({ board, port, eth }) {
  echo(eth);
  const ping = port.farEnd.ping('192.0.2.2');
  board.runUntil(() => ping.done);
  return ping.received === 4;
}

describe.each(['default', 'sgmii', 'msgdma', 'msgdma-prefetcher', 'small-mac', 'four-port'])(
  'on the %s board',
  (name) => {
    test.each([{ loss: 0.2 }, { corruption: 0.2 }, { burst: 0.05 }])(
      'a cable with %j accounts for every missing frame, and blames nobody',
      (faults) => {
        const rig = openBoard({ board: name });
        rig.port.setCableFaults(faults);
        const missing = 200 - deliver(rig, marks(200)).length;
        expect(missing).toBeGreaterThan(10);
        expect([dropCounts(rig.board), codes(rig.board)]).toEqual([{ 'cable-fault': missing }, []]);
        rig.port.setCableFaults(undefined);
        expect(answersPings(rig)).toBe(true);
      },
    );

    test('a flap loses frames to no-link, and the link comes back', () => {
      const rig = openBoard({ board: name });
      rig.board.after('450us', () => rig.port.unplug());
      expect(deliver(rig, marks(10))).toEqual([0, 1, 2, 3, 4]);
      rig.port.plug();
      rig.board.run('6s');
      expect([answersPings(rig), dropCounts(rig.board), codes(rig.board)]).toEqual([true, { 'no-link': 5 }, []]);
    });

    test('a stalled receive DMA overflows the FIFO, with a warning that names the fault', () => {
      const rig = openBoard({ board: name });
      rig.port.stallDma('rx');
      expect(deliver(rig, marks(20, 1514))).toEqual([]);
      expect(rig.board.diagnostics).toMatchObject([
        { code: 'rx-overflow', severity: 'warning', message: expect.stringContaining('injected fault') },
      ]);
      rig.port.stallDma('rx', false);
      rig.board.run('10ms');
      expect([answersPings(rig), errors(rig.board)]).toEqual([true, []]);
    });

    test('a stalled send DMA fails the send, and is no error', () => {
      const rig = openBoard({ board: name });
      rig.port.stallDma('tx');
      expect([rig.eth.send(frame()), rig.eth.send(frame({ length: 99 })), rig.port.farEnd.received]).toEqual([
        -22,
        -22,
        [],
      ]);
      rig.port.stallDma('tx', false);
      expect([answersPings(rig), errors(rig.board)]).toEqual([true, []]);
    });

    test('late interrupts lose frames under load, and are no error', () => {
      const rig = openBoard({ board: name });
      rig.board.delayInterrupts('5ms');
      const got = deliver(rig, marks(100, 1514), 0).length;
      rig.board.run('1s');
      expect(got).toBeLessThan(100);
      expect([codes(rig.board), errors(rig.board)]).toEqual([['rx-overflow'], []]);
    });

    test('an empty packet pool drops frames as no-buffer', () => {
      const board = createBoard({ board: name });
      board.emptyPacketPool();
      const eth = createTseDriver(createHal(board.platform)).open();
      board.ports[0].farEnd.send(frame());
      board.run('1ms');
      expect([eth.receive(), dropCounts(board), codes(board)]).toEqual([null, { 'no-buffer': 1 }, []]);
    });
  },
);

test('the same seed loses the same frames, and another seed others', () => {
  const [first, again, other] = [7, 7, 8].map((seed) => {
    const rig = openBoard({ seed });
    rig.port.setCableFaults({ loss: 0.3 });
    return deliver(rig, marks(50));
  });
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

test.each([
  ['high', 0xffff],
  ['low', 0],
])('MDIO stuck %s reads as %i, and is not taken for a wrong address', (level, value) => {
  const { board, hal, port } = bareBoard();
  port.stickMdio(level);
  expect(hal.IORD(hal.system.TSE_MAC_BASE, 0x82)).toBe(value);
  expect(() => createTseDriver(hal).open()).toThrow();
  expect(codes(board)).toEqual([]);
});

test.each(['high', 'low'])('a change of speed that MDIO stuck %s hides from the driver is no error', (level) => {
  const rig = openBoard();
  rig.port.stickMdio(level);
  rig.port.farEnd.setMode('100-full');
  rig.board.run('6s');
  expect(deliver(rig, marks(3))).toEqual([]);
  expect([dropCounts(rig.board), errors(rig.board)]).toEqual([{ 'speed-mismatch': 3 }, []]);
  expect(rig.board.diagnostics[0].message).toContain(`MDIO stuck ${level}`);
});
