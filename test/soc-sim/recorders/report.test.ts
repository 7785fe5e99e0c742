import { memfs } from 'memfs';
import { createTseDriver } from 'tse-sim/driver';
import { expect, test } from 'vitest';
import { startRecording } from '../../../runner/recorders.js';
import { Excerpt } from '../../../soc-sim/recorders/report/excerpt.js';
import { bareBoard, frame } from '../../support.js';

/** The data that the page is given. */
function reported(firmware, options = {}, outcome = undefined) {
  const { fs, vol } = memfs();
  const bare = bareBoard(options);
  const recorder = startRecording(bare.board.soc, fs, { report: '/r.html' });
  firmware({ ...bare, mac: bare.hal.system.TSE_MAC_BASE });
  recorder.close(outcome);
  return JSON.parse(/id="data">([^<]*)<\/script>/.exec(vol.readFileSync('/r.html', 'utf8'))[1]);
}

const nothing = () => {};
const warn = ({ hal, mac }) => hal.IOWR(mac, 0x00, 1);

test.each([
  ['a clean run', nothing, { failures: [], strict: true }, 'OK'],
  ['a warning', warn, { failures: [] }, 'OK'],
  ['a warning under --strict', warn, { failures: [], strict: true }, 'FAILED'],
  ['a failure with no diagnostic', nothing, { failures: ['A ping was lost.'] }, 'FAILED'],
  ['Ctrl-C', nothing, { failures: [], interrupted: true }, 'Interrupted'],
])('the verdict on %s agrees with the command line', (_, firmware, outcome, verdict) => {
  expect(reported(firmware, {}, outcome).verdict).toBe(verdict);
});

test.each(['default', 'msgdma', 'msgdma-prefetcher'])('on the %s board each frame has its own descriptor', (board) => {
  const { frames } = reported(
    ({ board, hal, port }) => {
      const eth = createTseDriver(hal).open();
      for (let count = 0; count < 3; count++) eth.send(frame());
      board.run('1ms');
      port.farEnd.send(frame());
      board.run('1ms');
    },
    { board },
  );
  const out = ['descriptor fetched', 'in the send FIFO', 'descriptor done', 'sent', 'delivered'];
  expect(frames.map(({ steps }) => steps.map(([, , text]) => text))).toEqual([
    out,
    out,
    out,
    ['sent', 'accepted', 'in memory', 'descriptor done'],
  ]);
});

test('a lost frame says where and why', () => {
  const { frames } = reported(({ board, hal, port }) => {
    createTseDriver(hal).open();
    port.setCableFaults({ loss: 1 });
    port.farEnd.send(frame());
    board.run('1ms');
  });
  expect(frames).toMatchObject([
    { fate: 'lost', outcome: expect.stringMatching(/^Lost at tse_mac.cable, cable-fault/) },
  ]);
});

test('final registers are split into fields, for the MAC and its PHY', () => {
  const { registers } = reported(({ hal, mac }) => hal.IOWR(mac, 0x02, 0x10));
  const of = (device) => registers.find((dump) => dump.device === device).registers;
  const { value, fields } = of('tse_mac').find(({ name }) => name === 'command_config');
  expect(value).toBe('0x00000010');
  expect(Object.fromEntries(fields)).toMatchObject({ TX_ENA: 0, PROMIS_EN: 1 });
  expect(of('tse_mac PHY, 88e1111 at 0x10')[2].value).toBe('0x0141');
});

test('an endless console is cut in the middle, and says so', () => {
  const lines = reported(({ hal }) => {
    for (let line = 0; line < 10_000; line++) hal.alt_putstr(`${line}\n`);
  }).console.map(([, text]) => text);
  const notes = lines.filter((line) => line.endsWith('lines left out]'));
  expect([lines[0], lines.at(-1), notes.length]).toEqual(['0', '9999', 1]);
  expect(lines.length - 1 + Number.parseInt(notes[0].slice(1), 10)).toBe(10_000);
});

test('an excerpt keeps both ends and its first highlights, and counts the rest', () => {
  const excerpt = new Excerpt({ ends: 8, around: 2, highlights: 1 });
  for (let time = 0; time < 1000; time++) {
    if (time === 500 || time === 700) excerpt.highlight();
    excerpt.add({ time });
  }
  expect(excerpt.items.map(({ time }) => time)).toEqual([
    0, 1, 2, 3, 4, 5, 6, 7, 498, 499, 500, 501, 992, 993, 994, 995, 996, 997, 998, 999,
  ]);
  expect(excerpt.gaps).toEqual([
    { from: 8, to: 497, count: 490 },
    { from: 502, to: 991, count: 490 },
  ]);
});
