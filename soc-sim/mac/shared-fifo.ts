import type { Device } from '../core/bus.js';
import { register, table } from '../core/registers.js';

const SECTION_FULL = 0;
const ALMOST_FULL = 2;
const CONTROL = table([
  register(SECTION_FULL, 'section_full'),
  register(1, 'section_empty'),
  register(ALMOST_FULL, 'almost_full'),
  register(4, 'almost_empty'),
]);

/** One direction of the multi-channel FIFO beside a multiport MAC. Each channel has `depth` bytes of it. */
export class SharedFifo implements Device {
  readonly registers = CONTROL;
  /** For each channel: its level, and who to tell when a threshold changes. */
  readonly channels: { level(): number; changed(): void }[] = [];
  readonly fillLevel: Device = { read: (channel) => Math.round(this.channels[channel]?.level() ?? 0), write() {} };
  private readonly values = new Uint32Array(CONTROL.length);

  constructor(readonly depth: number) {}

  /** A level that cannot be reached before the FIFO is full leaves it to store and forward. */
  get sectionFull(): number {
    return this.values[SECTION_FULL] < this.depth ? this.values[SECTION_FULL] : 0;
  }

  get almostFull(): number {
    return this.values[ALMOST_FULL];
  }

  read(index: number): number {
    return this.values[index] ?? 0;
  }

  peek(index: number): number {
    return this.read(index);
  }

  write(index: number, value: number): void {
    if (CONTROL[index]) this.values[index] = value;
    for (const channel of this.channels) channel.changed();
  }

  reset(): void {
    this.values.fill(0);
    for (const channel of this.channels) channel.changed();
  }
}

export interface SharedFifos {
  tx: SharedFifo;
  rx: SharedFifo;
}
