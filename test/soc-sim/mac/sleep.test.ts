import { expect, test } from 'vitest';
import { BROADCAST, frame } from '../../support.js';
import { GROUP, MAGIC_ENA, OTHER, OWN, openMac, SLEEP, WAKEUP } from './support.js';

const SECOND_ADDRESS = [2, 0, 0, 0, 0, 7];
const asleep = (config = MAGIC_ENA | SLEEP) => openMac({ config, registers: { 192: 2, 193: 0x0700 } });
const sixteen = (address) => Array(16).fill(address);

function magic({ to = BROADCAST, names = sixteen(OWN), lead = [], sync = 6 } = {}) {
  return Uint8Array.of(...frame({ to, length: 14 }), ...lead, ...Array(sync).fill(0xff), ...names.flat());
}

test.each([
  ['broadcast', magic(), true],
  ['unicast', magic({ to: OWN }), true],
  ['any multicast', magic({ to: GROUP }), true],
  ['to a supplementary address', magic({ to: SECOND_ADDRESS }), true],
  ['deep in the payload', magic({ lead: [1, 0xff, 2], sync: 9 }), true],
  ['to another station', magic({ to: OTHER }), false],
  ['naming another station', magic({ names: sixteen(OTHER) }), false],
  ['naming two addresses', magic({ names: sixteen(OWN).with(8, SECOND_ADDRESS) }), false],
  ['15 repeats', magic({ names: sixteen(OWN).with(15, OTHER) }), false],
  ['5 bytes of 0xff', magic({ lead: [0], sync: 5 }), false],
])('a magic packet (%s) sets WAKEUP or not, and is counted but never passed on', (_, bytes, wakes) => {
  const { receive, read, port, counters } = asleep();
  expect(receive(bytes)).toBeUndefined();
  expect([read(0x02) & WAKEUP, port.magicWakeup]).toEqual([wakes ? WAKEUP : 0, wakes]);
  expect(counters()).toEqual({ 44: bytes.length + 4, 45: 1 });
});

test('a damaged magic packet wakes nothing', () => {
  const { receive, port } = asleep();
  receive(magic(), { badFcs: true });
  expect(port.magicWakeup).toBe(false);
});

test('clearing SLEEP clears WAKEUP, and lets traffic move again', () => {
  const { board, receive, transmit, clear, read, farEnd } = asleep();
  expect(transmit(frame())).toEqual([]);
  receive(magic());
  clear(SLEEP);
  board.run('1ms');
  expect(read(0x02) & WAKEUP).toBe(0);
  expect(farEnd.received).toEqual([frame()]);
  expect(receive(frame()).error).toBe(0);
});

test.each([MAGIC_ENA, SLEEP])('with only the bit %i set, a magic packet is an ordinary frame', (config) => {
  const { receive, port } = asleep(config);
  expect(receive(magic()).bytes).toEqual(magic());
  expect(port.magicWakeup).toBe(false);
});

test('magic_sleep_n puts the MAC to sleep too', () => {
  const { receive, port } = asleep(MAGIC_ENA);
  port.setPins({ magic_sleep_n: false });
  expect(receive(magic())).toBeUndefined();
  expect(port.magicWakeup).toBe(true);
});
