import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cli, ECHO, outside, PING, scratch } from '../cli/support.js';

function decoded(vcd) {
  const args = ['-i', vcd, '-I', 'vcd:compress=1000', '-P', 'mdio:mdc=mdc:mdio=mdio', '-A', 'mdio=decode'];
  return outside('sigrok-cli', args)
    .trimEnd()
    .split('\n')
    .map((line) => {
      const [, operation, value, phy, register, error] =
        /(READ|WRITE): +(\w+) PHYAD: (\d+) REGAD: (\d+)( ERROR)?$/.exec(line);
      return [operation, Number(phy), Number(register), Number.parseInt(value, 16), error ? 'no turnaround' : 'whole'];
    });
}

const traced = (trace) =>
  readFileSync(trace, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ type }) => type === 'mdio')
    .flatMap(({ write, phy, register, value, answered, count = 1 }) =>
      Array(count).fill([
        write ? 'WRITE' : 'READ',
        phy,
        register,
        value,
        write || answered ? 'whole' : 'no turnaround',
      ]),
    );

test.each([
  ['the default board', ECHO, [], 0],
  ['a DP83848C at address 1', ECHO, ['--phy', 'dp83848c@1'], 0],
  ['an SGMII board', ECHO, ['--board', 'sgmii'], 0],
  ['four ports on one bus', ECHO, ['--board', 'four-port'], 0],
  ['a run that fails', 'examples/broken.ts', [], 1],
])('on %s, sigrok finds the MDIO transactions of the trace', (_, firmware, options, status) => {
  const file = scratch();
  const run = cli('run', firmware, ...PING, ...options, '--vcd', file('w.vcd'), '--trace', file('t.jsonl'));
  expect(run.status).toBe(status);
  const found = decoded(file('w.vcd'));
  expect(new Set(found.map(([operation]) => operation))).toEqual(new Set(['READ', 'WRITE']));
  expect(found).toEqual(traced(file('t.jsonl')));
});
