import { expect, test } from 'vitest';
import { codes, frame } from '../../support.js';
import {
  bareMac,
  CRC_FWD,
  configure,
  ETH_SPEED,
  LOOP_ENA,
  OTHER,
  OWN,
  openMac,
  RX_ENA,
  SW_RESET,
  TX_ENA,
  withFcs,
} from './support.js';

test.each(['1000-full', '100-half', '10-full'])(
  'at %s, loopback turns frames round and keeps them off the cable',
  (link) => {
    const { board, transmit, stream, read } = openMac({ link, config: LOOP_ENA | CRC_FWD });
    const frames = [60, 1514].map((length) => frame({ to: OWN, length }));
    expect(frames.flatMap((each) => transmit(each))).toEqual([]);
    expect(stream.received).toMatchObject(frames.map((each) => ({ bytes: withFcs(each), error: 0 })));
    expect([0x1a, 0x1b, 0x22, 0x23].map(read)).toEqual([2, 2, 0, 0]);
    expect(codes(board)).toEqual([]);
  },
);

test('loopback needs no link', () => {
  const mac = bareMac({}, { link: 'down' });
  configure(mac, TX_ENA | RX_ENA | LOOP_ENA);
  mac.transmit(frame());
  expect(mac.stream.received).toMatchObject([{ bytes: frame() }]);
  expect(codes(mac.board)).toEqual([]);
});

test('looped frames meet the address filter and the error checks', () => {
  const { transmit, stream } = openMac({ config: LOOP_ENA });
  transmit(frame({ to: OTHER }));
  transmit(frame(), { error: true });
  expect(stream.received.map(({ error }) => error)).toEqual([0b10001]);
});

test('the cable is not heard in loopback, and works both ways again after it', () => {
  const { board, receive, transmit, set, write } = openMac({ config: LOOP_ENA });
  expect(receive(frame())).toBeUndefined();
  set(SW_RESET);
  board.run('1us');
  write(0x02, ETH_SPEED | TX_ENA | RX_ENA);
  expect(receive(frame()).error).toBe(0);
  expect(transmit(frame())).toEqual([withFcs(frame())]);
});

test('a MAC built without loopback sends to the cable, and says why', () => {
  const { board, transmit } = openMac({ mac: { loopback: false }, config: LOOP_ENA });
  expect(transmit(frame())).toHaveLength(1);
  expect(codes(board)).toEqual(['feature-absent']);
});
