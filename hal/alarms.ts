import { EINVAL } from './errno.js';
import type { Platform } from './platform.js';
import { numberMacro, type SystemMacros } from './system.js';

/** Names an alarm. Any object will do: `const alarm = {}`. */
export type alt_alarm = object;

export interface AlarmCalls {
  alt_nticks(): number;
  alt_ticks_per_second(): number;
  /** The callback runs as an interrupt. It returns the ticks until its next call, or 0 to stop. */
  alt_alarm_start<T>(alarm: alt_alarm, nticks: number, callback: (context: T) => number, context?: T): number;
  alt_alarm_stop(alarm: alt_alarm): void;
}

interface Pending {
  alarm: alt_alarm;
  tick: number;
  callback(): number;
}

/** Alarms share one one-shot timer, so an idle board takes no tick interrupts. */
export function createAlarms(platform: Platform, system: SystemMacros): { calls: AlarmCalls; expire(): void } {
  const ticksPerSecond = numberMacro(system, 'ALT_SYS_CLK_TICKS_PER_SEC', 1000);
  const tickMicroseconds = 1e6 / ticksPerSecond;
  const ticks = (): number => Math.floor(platform.time() / tickMicroseconds);
  let pending: Pending[] = [];

  const earliest = (): Pending => pending.reduce((best, next) => (next.tick < best.tick ? next : best), pending[0]);

  function setTimer(): void {
    const next = earliest();
    platform.setTimer(next ? Math.max(0, Math.ceil(next.tick * tickMicroseconds - platform.time())) : -1);
  }

  function replace(alarm: alt_alarm, entries: Pending[]): void {
    const wasOn = platform.enableInterrupts(false);
    pending = pending.filter((entry) => entry.alarm !== alarm).concat(entries);
    setTimer();
    platform.enableInterrupts(wasOn);
  }

  return {
    calls: {
      alt_nticks: () => ticks() >>> 0,
      alt_ticks_per_second: () => ticksPerSecond,
      alt_alarm_start<T>(alarm: alt_alarm, nticks: number, callback: (context: T) => number, context?: T) {
        if (!alarm || !(nticks >= 0)) return -EINVAL;
        // The tick under way does not count, so that an alarm is never early.
        replace(alarm, [{ alarm, tick: ticks() + Math.ceil(nticks) + 1, callback: () => callback(context as T) }]);
        return 0;
      },
      alt_alarm_stop: (alarm) => replace(alarm, []),
    },
    // One alarm for each interrupt, so that hardware lines are served in between.
    expire() {
      const due = earliest();
      if (due && due.tick <= ticks()) {
        const again = due.callback();
        if (again > 0) due.tick += Math.ceil(again);
        else pending = pending.filter((entry) => entry !== due);
      }
      setTimer();
    },
  };
}
