import type { DropReason } from '../diagnostics/codes.js';
import { Diagnostics } from '../diagnostics/diagnostics.js';
import { Clock } from './clock.js';
import { Events, type FrameStage } from './events.js';
import { type Frame, FrameStore } from './frame.js';
import { Random } from './random.js';

/** What every device of one board shares. Boards on one cable also share the clock and the frame numbers. */
export class Context {
  readonly clock: Clock;
  readonly frames: FrameStore;
  readonly events = new Events();
  readonly emit = this.events.emit;
  readonly diagnostics: Diagnostics;
  /** A fault has been injected that holds up a DMA, so an overflow is not the firmware's doing. */
  hindered = false;
  /** Where a compiled program is now, as `main+0x1c`. */
  runningFunction?: () => string | undefined;

  constructor(
    readonly seed: number,
    /** Nanoseconds in a cycle of the system clock. */
    readonly cycle: number,
    sibling?: Context,
  ) {
    this.clock = sibling?.clock ?? new Clock();
    this.frames = sibling?.frames ?? new FrameStore();
    this.diagnostics = new Diagnostics(this.clock, this.events);
  }

  random(stream: string): Random {
    return new Random(this.seed, stream);
  }

  track(frame: Frame, device: string, stage: FrameStage): void {
    this.emit.frame?.({ time: this.clock.now, device, id: frame.id, stage, bytes: frame.bytes.length });
  }

  /** Records why a frame will not arrive intact. Only its first reason counts. */
  drop(frame: Frame, device: string, reason: DropReason, explain?: () => string): void {
    if (frame.lost) return;
    frame.lost = true;
    this.diagnostics.countDrop(device, reason, explain);
    const bytes = frame.bytes.length;
    this.emit.frame?.({
      time: this.clock.now,
      device,
      id: frame.id,
      stage: 'dropped',
      bytes,
      reason,
      detail: explain?.(),
    });
  }
}
