import { expect, test } from 'vitest';
import { frame } from '../../support.js';
import { CUT_THROUGH, openMac } from './support.js';

// UG-01008 Table 27, in cycles of the line clock.
test.each([
  [{}, '1000-full', 8, 38, 99],
  [{}, '100-full', 40, 40, 184],
  [{}, '10-full', 400, 34, 183],
  [{ interface: 'rgmii' }, '1000-full', 8, 40, 102],
  [{ interface: 'rgmii' }, '100-full', 40, 36, 186],
  [{ interface: 'rgmii' }, '10-full', 400, 41, 187],
  [{ internalFifo: false }, '1000-full', 8, 15, 28],
  [{ internalFifo: false }, '100-full', 40, 26, 56],
  [{ internalFifo: false, interface: 'rgmii' }, '1000-full', 8, 16, 31],
  [{ internalFifo: false, interface: 'rgmii' }, '10-full', 400, 27, 59],
])('the build %j at %s, with a cycle of %i ns, takes %i to send and %i to receive', (mac, link, cycle, send, take) => {
  const { board, transmit, receive, wire } = openMac({ mac, link, registers: CUT_THROUGH });
  const byteTime = 8000 / Number.parseInt(link, 10);
  const sentAt = board.time;
  transmit(frame({ length: 200 }));
  expect(wire[0].end - (8 + wire[0].bytes.length) * byteTime - sentAt).toBe(send * cycle);
  const cameAt = board.time;
  expect(receive(frame({ length: 200 })).time - cameAt).toBe(take * cycle);
});
