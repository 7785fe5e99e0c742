import { MICROSECOND } from '../../core/clock.js';
import type { Lane } from './data.js';

const SLICES = 1024;

/** The timeline's lanes, each with an outline of the whole run that no thinning touches. */
export class Lanes {
  readonly all: Lane[] = [];
  sliceTime = MICROSECOND;
  private readonly byDevice = new Map<string, Map<string, number>>();

  /** The index of a device's lane for `signal`, which is empty for its own marks. */
  find(device: string, signal: string, isLevel: boolean): number {
    let signals = this.byDevice.get(device);
    if (!signals) {
      signals = new Map();
      this.byDevice.set(device, signals);
    }
    if (!signals.has(signal)) {
      signals.set(signal, this.all.length);
      this.all.push({ name: `${device} ${signal}`.trim(), isLevel, slices: [], latest: 0 });
    }
    return signals.get(signal) as number;
  }

  note(index: number, time: number, value: number): void {
    while (time >= SLICES * this.sliceTime) this.coarsen();
    const { slices, isLevel, latest } = this.all[index];
    const at = Math.floor(time / this.sliceTime);
    while (slices.length <= at) slices.push(latest);
    slices[at] = isLevel ? Math.max(slices[at], value) : slices[at] + 1;
    if (isLevel) this.all[index].latest = value;
  }

  private coarsen(): void {
    this.sliceTime *= 2;
    for (const lane of this.all) {
      const { slices, isLevel } = lane;
      lane.slices = Array.from({ length: Math.ceil(slices.length / 2) }, (_, at) => {
        const [first, second = 0] = slices.slice(2 * at, 2 * at + 2);
        return isLevel ? Math.max(first, second) : first + second;
      });
    }
  }
}
