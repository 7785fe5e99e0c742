import { PROFILE_KSZ9031 } from 'tse-sim/driver';
import { boot as plainBoot } from 'tse-sim/testkit';
import { expect, test } from 'tse-sim/testkit/vitest';
import { echo, main } from '../../examples/echo.js';
import { frame } from '../support.js';

const UNMAPPED = 0x7000_0000;

/** Clears ETH_SPEED on a gigabit link, and sends a frame into that. */
function mismatchSpeed({ hal, eth, board }) {
  hal.IOWR(hal.system.TSE_MAC_BASE, 2, hal.IORD(hal.system.TSE_MAC_BASE, 2) & ~0x8);
  eth.send(frame());
  board.run('1ms');
}

test('sim has the driver up, and answers pings once something listens', ({ sim }) => {
  expect(sim).toHaveLink('1000-full');
  expect(sim).not.toAnswerPing('192.0.2.2');
  echo(sim.eth);
  expect(sim).toAnswerPing('192.0.2.2', { count: 2 });
});

test.for([
  ['a file', 'examples/echo.ts'],
  ['a function', main],
])('boot runs firmware given as %s', async ([, firmware], { boot }) => {
  const sim = await boot({ firmware, board: 'msgdma', link: '100-full' });
  expect(sim).toHaveLink('100-full');
  expect(sim).toAnswerPing('192.0.2.2');
});

test('a ping with no cable ends, and says that the link is down', async ({ boot }) => {
  const sim = await boot({ firmware: main, link: 'down' });
  expect(() => expect(sim).toAnswerPing('192.0.2.2')).toThrow(/with the link down/);
});

test('a main that never returns is cut off at mainLimit', async ({ boot }) => {
  const sim = await boot({
    mainLimit: '2s',
    firmware: (hal) => {
      for (;;) hal.usleep(1000);
    },
  });
  expect(sim.board.time).toBe(2e9);
});

test('toHaveDropped counts frames by reason', ({ sim }) => {
  sim.port.farEnd.send(frame({ to: [2, 9, 9, 9, 9, 9] }));
  sim.board.run('1ms');
  expect(sim).toHaveDropped('unicast-filter');
  expect(sim).toHaveDropped('unicast-filter', 1);
  expect(sim).not.toHaveDropped('bad-fcs');
  expect(() => expect(sim).toHaveDropped('unicast-filter', 2)).toThrow(/1 lost at tse_mac, unicast-filter/);
});

test('failing matchers show what they found', ({ sim }) => {
  expect(() => expect(sim).toHaveLink('down')).toThrow(/It is 1000-full/);
  expect(() => expect(sim).toHaveDiagnostic('tx-lockup')).toThrow(/to have the diagnostic tx-lockup/);
  expect(() => expect({ ...PROFILE_KSZ9031, speed_lsb_location: 4 }).toPassPhyCheck()).toThrow(/WRONG.*Use 5/s);
});

test('an error diagnostic fails finish until it is expected, and `.not` does not expect it', ({ sim }) => {
  expect(sim).not.toHaveDiagnostic('speed-mismatch');
  mismatchSpeed(sim);
  expect(() => sim.finish()).toThrow(/seed \d+.*speed-mismatch/s);
  expect(sim).toHaveDiagnostic('speed-mismatch');
  sim.finish();
});

test('a warning fails only a strict run that has not allowed it', async () => {
  const firmware = (hal) => void hal.IORD(UNMAPPED, 0);
  (await plainBoot({ firmware })).finish();
  const strict = await plainBoot({ firmware, strict: true });
  expect(() => strict.finish()).toThrow(/unmapped-address/);
  strict.allow('unmapped-address');
  strict.finish();
});

test.for([
  [true, ['capture.pcapng', 'trace.txt']],
  [false, []],
])('with record: %s the volume holds %j', async ([record, files]) => {
  const sim = await plainBoot({ firmware: main, record });
  sim.finish();
  expect(sim.volume.readdirSync('/')).toEqual(files);
});
