// UG-01008 4.2.9, 4.2.10 and Table 45.
import { expect, test } from 'vitest';
import { codes, frame } from '../../support.js';
import { bareMac, configure, PROMIS_EN, RX_ENA, TX_ENA } from '../mac/support.js';
import { barePcs, CONTROL, openPcs, STATUS } from './support.js';

/** How many frames get out, and how many get in. */
function crossing({ board, port, gmii }) {
  const before = [port.farEnd.received.length, gmii.received.length];
  gmii.send(frame());
  port.farEnd.send(frame());
  board.run('1ms');
  return [port.farEnd.received.length - before[0], gmii.received.length - before[1]];
}

test.each(['1000base-x', 'sgmii'])(
  'a %s PCS with no MAC carries frames and errors between GMII and the line',
  (pcs) => {
    const { board, port, gmii } = openPcs(pcs);
    gmii.send(frame({ mark: 1, length: 1514 }));
    gmii.send(frame({ mark: 2 }), { error: true });
    port.farEnd.send(frame({ mark: 3 }));
    port.farEnd.send(frame({ mark: 4 }), { phyError: true });
    board.run('1ms');
    expect(port.farEnd.received).toEqual([frame({ mark: 1, length: 1514 })]);
    expect(gmii.received).toEqual([
      { bytes: frame({ mark: 3 }), error: false },
      { bytes: frame({ mark: 4 }), error: true },
    ]);
  },
);

test.each([
  ['ISOLATE', 0x1540, 0x00ad],
  ['POWERDOWN', 0x1940, 0x0089],
])('%s stops both directions until it is cleared, and the registers still answer', (_, control, status) => {
  const rig = openPcs();
  rig.write(CONTROL, control);
  rig.board.run('50ms');
  rig.read(STATUS);
  expect([rig.read(STATUS), crossing(rig), codes(rig.board)]).toEqual([status, [0, 0], ['pcs-mode']]);
  rig.write(CONTROL, 0x1140);
  rig.board.run('50ms');
  expect([crossing(rig), codes(rig.board)]).toEqual([[1, 1], []]);
});

test.each([0x5140, 0x4140])('with control as %i, frames come back and the line is cut off', (control) => {
  const rig = openPcs();
  rig.write(CONTROL, control);
  rig.board.run('50ms');
  rig.gmii.send(frame({ mark: 1 }));
  rig.port.farEnd.send(frame({ mark: 2 }));
  rig.board.run('1ms');
  expect([rig.gmii.received, rig.port.farEnd.received]).toEqual([[{ bytes: frame({ mark: 1 }), error: false }], []]);
  rig.write(CONTROL, 0x1140);
  rig.board.run('50ms');
  expect(crossing(rig)).toEqual([1, 1]);
});

test.each(['1000base-x', 'sgmii'])('a MAC hears itself through its %s PCS, with no cable', (pcs) => {
  const rig = bareMac({ pcs }, { link: 'down' });
  rig.write(0x80, 0xc140);
  configure(rig, TX_ENA | RX_ENA | PROMIS_EN);
  rig.board.run('1ms');
  rig.transmit(frame());
  expect(rig.stream.received.map(({ bytes }) => bytes)).toEqual([frame()]);
});

test.each([
  [0x0160, 'pcs.cable'],
  [0x0140, 'pcs.pcs'],
  [0x1160, 'pcs.pcs'],
])('with control as %i and no link, a frame gets as far as %s', (control, device) => {
  const { board, gmii, write } = barePcs('1000base-x', { link: 'down' });
  write(CONTROL, control);
  gmii.send(frame());
  board.run('1ms');
  expect(board.drops).toMatchObject([{ reason: 'no-link', device }]);
});
