import { expect, test } from 'vitest';
import { codes, dropCounts, frame } from '../../support.js';
import {
  bareMac,
  configure,
  control,
  ENA_10,
  ETH_SPEED,
  openMac,
  PAD_EN,
  PROMIS_EN,
  RX_ENA,
  SW_RESET,
  TX_ENA,
  withFcs,
  XOFF_GEN,
} from './support.js';

const RESETS = [
  ['software', ({ set }) => set(SW_RESET)],
  ['hard', ({ board }) => board.hardReset()],
];

test('SW_RESET clears itself and the enables, and no other bit', () => {
  const { board, read, set } = openMac({ config: PROMIS_EN | PAD_EN });
  set(SW_RESET);
  expect(read(0x02)).toBe(0x2038);
  board.run('1us');
  expect(read(0x02)).toBe(0x0038);
});

test.each(RESETS)('a %s reset clears the counters and empties the receive FIFO', (_, reset) => {
  const mac = openMac();
  mac.transmit(frame());
  mac.stream.setReady(false);
  mac.receive(frame());
  reset(mac);
  mac.board.run('1us');
  expect(mac.counters()).toEqual({});
  mac.stream.setReady(true);
  configure(mac, ETH_SPEED | RX_ENA);
  mac.receive(frame({ mark: 9 }));
  expect(mac.stream.received).toMatchObject([{ bytes: frame({ mark: 9 }) }]);
  expect(dropCounts(mac.board)).toEqual({ reset: 1 });
});

test.each(['stream', 'farEnd'])('a software reset waits for the frame that the %s is sending', (sender) => {
  const mac = openMac({ link: '10-full' });
  mac[sender].send(frame({ length: 1000 }));
  mac.board.run('100us');
  mac.set(SW_RESET);
  mac.board.run('600us');
  expect(mac.read(0x02) & SW_RESET).toBe(SW_RESET);
  mac.board.run('200us');
  expect(mac.read(0x02)).toBe(ENA_10);
  expect(mac.counters()).toEqual({});
});

test.each([
  [...RESETS[0], [0, 1]],
  [...RESETS[1], []],
])('of a frame on the wire and one behind it, a %s reset spares these', (_, reset, marks) => {
  const mac = openMac({ link: '10-full' });
  for (const mark of [0, 1]) mac.stream.send(frame({ length: 1000, mark }));
  mac.board.run('100us');
  reset(mac);
  mac.board.run('1ms');
  configure(mac, ENA_10 | TX_ENA);
  mac.board.run('10ms');
  expect(mac.farEnd.received).toEqual(marks.map((mark) => frame({ length: 1000, mark })));
});

test('a hard reset loses the frame that is arriving', () => {
  const mac = openMac({ link: '10-full' });
  mac.farEnd.send(frame({ length: 1000 }));
  mac.board.run('100us');
  mac.board.hardReset();
  configure(mac, ENA_10 | RX_ENA);
  mac.receive(frame());
  expect(mac.stream.received).toMatchObject([{ bytes: frame() }]);
});

test.each([
  ['a full receive FIFO', { registers: { 7: 100 } }, (mac) => mac.receive(frame({ length: 500 }))],
  [
    'a filling receive FIFO',
    { registers: { 7: 100 } },
    (mac) => {
      mac.farEnd.send(frame({ length: 1500 }));
      mac.board.run('1us');
    },
  ],
  ['an unsent XOFF', {}, (mac) => mac.write(0x02, ETH_SPEED | XOFF_GEN)],
  ['a received pause', {}, (mac) => mac.receive(control(1, 0xffff))],
])('a hard reset leaves no trace of %s in flow control', (_, options, provoke) => {
  const mac = openMac(options);
  mac.stream.setReady(false);
  provoke(mac);
  mac.board.hardReset();
  mac.board.run('100us');
  mac.wire.length = 0;
  configure(mac, ETH_SPEED | TX_ENA);
  mac.transmit(frame());
  expect(mac.wire.map(({ bytes }) => bytes)).toEqual([withFcs(frame())]);
});

test('with the cable out a software reset ends, but leaves the counters', () => {
  const { board, port, receive, set, read } = openMac();
  receive(frame());
  port.unplug();
  set(SW_RESET);
  board.run('1us');
  expect([read(0x02), read(0x1b)]).toEqual([ETH_SPEED, 1]);
});

test('a software reset cannot end while the PHY is powered down', () => {
  const { board, read, write } = bareMac();
  write(0x0f, 0x10);
  write(0x80, 0x1940);
  write(0x02, SW_RESET);
  board.run('10ms');
  expect(read(0x02)).toBe(SW_RESET);
  expect(codes(board)).toEqual(['reset-no-clock']);
  write(0x80, 0x1140);
  board.run('10ms');
  expect(read(0x02)).toBe(0);
});
