import type { SimulatedBoard } from '../soc-sim/board/board.js';
import type { Port } from '../soc-sim/board/port.js';
import { choose, InputError, parseDuration } from '../soc-sim/core/text.js';
import type { CableFaults } from '../soc-sim/network/cable.js';

interface Target {
  board: SimulatedBoard;
  port: Port;
  cable: CableFaults;
}

const FLAP_DOWN_TIME = '100ms';

function parseChance(text: string): number {
  const chance = /^\d*\.?\d+%?$/.test(text) ? Number.parseFloat(text) / (text.endsWith('%') ? 100 : 1) : Number.NaN;
  if (!(chance <= 1)) throw new InputError(`"${text}" is not a chance. Write one like 0.05 or 5%.`);
  return chance;
}

const onCable =
  (kind: keyof CableFaults) =>
  ({ port, cable }: Target, value: string): void =>
    port.setCableFaults(Object.assign(cable, { [kind]: parseChance(value) }));

const FAULTS: Record<string, (target: Target, value: string) => void> = {
  loss: onCable('loss'),
  corrupt: onCable('corruption'),
  burst: onCable('burst'),
  flap({ board, port }, at) {
    board.after(at, () => port.unplug());
    board.after(parseDuration(at) + parseDuration(FLAP_DOWN_TIME), () => port.plug());
  },
  mdio: ({ port }, level) => port.stickMdio(choose('MDIO level', level, { high: 'high', low: 'low' } as const)),
  'stall-tx': ({ board, port }, at) => board.after(at, () => port.stallDma('tx')),
  'stall-rx': ({ board, port }, at) => board.after(at, () => port.stallDma('rx')),
  'late-irq': ({ board }, delay) => board.delayInterrupts(delay),
  'empty-pool'({ board }, value) {
    if (value) throw new InputError('empty-pool takes no value: the pool is empty from the start.');
    board.emptyPacketPool();
  },
};

/** Each is `NAME=VALUE`, as `--fault` takes it. */
export function injectFaults(board: SimulatedBoard, port: Port, faults: readonly string[]): void {
  const target = { board, port, cable: {} };
  for (const fault of faults) {
    const [name, value = ''] = fault.split('=').map((part) => part.trim());
    choose('fault', name, FAULTS)(target, value);
  }
}
