import { expect, test } from 'vitest';
import { frame } from '../../support.js';
import {
  control,
  OTHER,
  OWN,
  openMac,
  PAUSE_ADDRESS,
  PAUSE_IGNORE,
  PROMIS_EN,
  withFcs,
  XOFF_GEN,
  XON_GEN,
} from './support.js';

const pause = (quanta) => {
  const bytes = control(1, quanta);
  bytes.set(OWN, 6);
  return withFcs(bytes);
};
const sent = ({ wire }) => wire.map(({ bytes }) => bytes);

/** Nanoseconds from the end of a frame from the far end to the start of one queued just after it. */
function delayAfter(bytes, { link = '1000-full', config = 0, options, meanwhile } = {}) {
  const mac = openMac({ link, config });
  const byteTime = 8000 / Number.parseInt(link, 10);
  mac.farEnd.send(bytes, options);
  mac.board.run(72 * byteTime);
  const endedAt = mac.board.time;
  meanwhile?.(mac);
  mac.transmit(frame());
  return mac.wire[0].end - 72 * byteTime - endedAt;
}

test.each([
  ['1000-full', PAUSE_ADDRESS, 51_200],
  ['1000-full', OWN, 51_200],
  ['10-full', PAUSE_ADDRESS, 5_120_000],
])('at %s, 100 quanta for %j hold sending for %i ns', (link, to, delay) => {
  expect(delayAfter(control(1, 100, to), { link })).toBe(delay);
});

test.each([
  ['with PAUSE_IGNORE', control(1, 100), { config: PAUSE_IGNORE }],
  ['with a bad FCS', control(1, 100), { options: { badFcs: true } }],
  ['for another station', control(1, 100, OTHER), { config: PROMIS_EN }],
  ['with another opcode', control(2, 100, OWN), {}],
  ['in half duplex', control(1, 100), { link: '100-half' }],
])('a pause frame %s holds nothing up', (_, bytes, options) => {
  expect(delayAfter(bytes, options)).toBeLessThan(2000);
});

test.each([0, 10, 500])('a second pause frame, of %i quanta, replaces the first', (quanta) => {
  const meanwhile = ({ board, farEnd }) => farEnd.send(control(1, quanta), { at: board.time + 10_000 });
  expect(delayAfter(control(1, 100), { meanwhile })).toBe(10_000 + 72 * 8 + quanta * 512);
});

test('the frame in progress is finished, and the whole pause follows it', () => {
  const { board, stream, receive, wire } = openMac();
  stream.send(frame({ length: 1514 }));
  stream.send(frame());
  board.run('5us');
  receive(control(1, 10));
  expect(wire.map(({ bytes }) => bytes.length)).toEqual([1518, 64]);
  expect(wire[1].end - 72 * 8 - wire[0].end).toBe(5120);
});

test.each([
  ['XOFF_GEN', 0x1234, (mac, on) => (on ? mac.set(XOFF_GEN) : mac.clear(XOFF_GEN))],
  ['XON_GEN', 0, (mac, on) => (on ? mac.set(XON_GEN) : mac.clear(XON_GEN))],
  ['xoff_gen', 0x1234, ({ port }, on) => port.setPins({ xoff_gen: on })],
  ['xon_gen', 0, ({ port }, on) => port.setPins({ xon_gen: on })],
])('%s sends pause frames of %i quanta, holdoff_quant apart, until it is cleared', (_, quanta, turn) => {
  const mac = openMac({ registers: { 6: 0x1234, 17: 100 } });
  turn(mac, true);
  mac.board.run('120us');
  turn(mac, false);
  mac.board.run('1ms');
  expect(sent(mac)).toEqual([pause(quanta), pause(quanta), pause(quanta)]);
  expect(mac.wire[1].end - mac.wire[0].end).toBe(51_200);
});

test('a pause frame goes out after the frame in progress, ahead of those waiting', () => {
  const mac = openMac();
  mac.stream.send(frame({ length: 1514 }));
  mac.stream.send(frame());
  mac.board.run('5us');
  mac.set(XOFF_GEN);
  mac.board.run('1ms');
  expect(sent(mac)).toEqual([withFcs(frame({ length: 1514 })), pause(0xffff), withFcs(frame())]);
});

test('a MAC that is paused can still send a pause frame', () => {
  const mac = openMac();
  mac.receive(control(1, 0xffff));
  mac.set(XOFF_GEN);
  mac.board.run('2us');
  expect(sent(mac)).toEqual([pause(0xffff)]);
});

test('XOFF at rx_section_empty and XON below it keep a stalled reader from losing frames', () => {
  const mac = openMac({ registers: { 7: 1000 } });
  mac.stream.setReady(false);
  mac.farEnd.feed(Array.from({ length: 20 }, () => frame({ length: 1514 })));
  mac.board.run('100ms');
  expect(sent(mac)).toEqual([pause(0xffff), pause(0xffff), pause(0xffff)]);
  mac.stream.setReady(true);
  mac.board.run('1ms');
  expect(sent(mac).at(-1)).toEqual(pause(0));
  expect(mac.stream.received).toHaveLength(20);
  expect(mac.board.drops).toEqual([]);
});

test.each([
  [388, 0],
  [396, 0],
  [400, 1],
])('%i bytes against an rx_section_empty of 100 words cause %i XOFF', (length, count) => {
  const mac = openMac({ registers: { 7: 100 } });
  mac.stream.setReady(false);
  mac.receive(frame({ length }));
  expect(sent(mac)).toEqual(Array(count).fill(pause(0xffff)));
});

test.each([{ link: '100-half' }, { mac: { flowControl: false } }])('a MAC with %j sends no pause frames', (options) => {
  const mac = openMac({ ...options, config: XOFF_GEN, registers: { 7: 100 } });
  mac.stream.setReady(false);
  mac.receive(frame({ length: 500 }));
  expect(sent(mac)).toEqual([]);
});

test('a reader that comes before the level is reached in cut-through averts the XOFF', () => {
  const mac = openMac({ registers: { 7: 200, 8: 16 } });
  mac.stream.setReady(false);
  mac.board.after('2us', () => mac.stream.setReady(true));
  expect(mac.receive(frame({ length: 1514 })).error).toBe(0);
  expect(sent(mac)).toEqual([]);
});
