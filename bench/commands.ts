// Whole commands, from the start of the process to its end.
import { execFileSync } from 'node:child_process';
import { median, medianRatio, rates, row, type Work } from './measure.js';

export const CLI = 'dist/cli/main.js';
const milliseconds = (perSecond: number[]): string => `${(1000 / median(perSecond)).toFixed(0)} ms`;

/** `execFileSync` throws if the command fails. */
const node =
  (...args: string[]): Work =>
  () => ({
    run() {
      execFileSync(process.execPath, args, { input: '' });
      return 1;
    },
  });

export function benchCommands(): void {
  const commands = {
    'run echo.ts --ping': node(CLI, 'run', 'examples/echo.ts', '--ping', '192.0.2.2'),
    'phy check': node(CLI, 'phy', 'check', 'examples/new-phy/profile.ts'),
  };
  const [bare, ...ours] = rates(node('-e', '0'), ...Object.values(commands));
  for (const [index, name] of Object.keys(commands).entries()) {
    const ratio = medianRatio(bare, ours[index]);
    row(
      name,
      `${milliseconds(ours[index])}, node -e 0 ${milliseconds(bare)}`,
      `${ratio.toFixed(1)} times`,
      '6 times',
      ratio <= 6,
    );
  }
}

/** `args` are those of `tse-sim run`, for a compiled network program of your own. The wall time is of the whole run. */
export function benchBoot(args: string[]): void {
  const [speeds] = rates(() => ({
    run() {
      const printed = execFileSync(process.execPath, [CLI, 'run', ...args], { input: '', encoding: 'utf8' });
      const [, seconds] = /\[ *([\d.]+)\] ping: /.exec(printed) ?? [];
      if (!seconds) throw new Error('No ping was answered. Give --ping.');
      return Number(seconds);
    },
  }));
  const speed = median(speeds);
  row('boot to first ping reply', 'simulated time over wall time', `${speed.toFixed(1)} times`, 'over 1', speed > 1);
}
