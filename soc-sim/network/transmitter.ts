import type { Clock, Timer } from '../core/clock.js';
import type { Context } from '../core/context.js';
import { FCS_BYTES, type Frame, type FrameSink, NOWHERE, PREAMBLE_BYTES } from '../core/frame.js';
import type { Random } from '../core/random.js';

export type Ending = 'sent' | 'retry' | 'late-collision' | 'excessive-collisions';

/** Whoever has frames to send: a MAC or the far end. */
export interface Sender {
  /** When the next frame could start, or Infinity. Call `kick` whenever this may have changed. */
  readyAt(): number;
  /** The preamble starts. Returns the frame's length with its FCS. */
  start(): number;
  /** The frame has ended. Returns it as it was meant to go out. */
  finish(ending: Ending): Frame;
}

export const STANDARD_GAP = 12;
const SLOT_BYTES = 64;
const JAM = [0x64, 0x85, 0x32, 0xa6];
const MOST_RETRIES = 16;
const BACKOFF_LIMIT = 10;
/** A carrier that began in the last third of the gap is too late to defer to. */
const BLIND_BYTES = 4;

/** The timing of one station's sending: the gap, and in half duplex CSMA/CD (UG-01008 4.1.3.5 and 4.1.3.6). */
export class Transmitter {
  line: FrameSink = NOWHERE;
  /** Nanoseconds. */
  byteTime = 8;
  gapBytes = STANDARD_GAP;
  halfDuplex = false;
  active = false;
  startedAt = 0;
  private idleAt = 0;
  private carrierSince = -1;
  /** The frame now arriving has overlapped one of ours. */
  private overlapped = false;
  private collidedAtByte = -1;
  private retries = 0;
  private sendingTo: FrameSink = NOWHERE;
  private readonly clock: Clock;
  private readonly random: Random;
  private readonly timer: Timer;

  constructor(
    private readonly context: Context,
    name: string,
    private readonly sender: Sender,
  ) {
    this.clock = context.clock;
    this.random = context.random(`${name} back-off`);
    this.timer = this.clock.timer(() => (this.active ? this.end() : this.kick()));
  }

  kick(): void {
    if (this.active) return;
    const { now } = this.clock;
    const deferring =
      this.halfDuplex && this.carrierSince >= 0 && now - this.carrierSince > BLIND_BYTES * this.byteTime;
    const at = deferring ? Number.POSITIVE_INFINITY : Math.max(this.sender.readyAt(), this.idleAt);
    if (at <= now) this.begin();
    else if (at < Number.POSITIVE_INFINITY) this.timer.at(at);
    else this.timer.cancel();
  }

  /** The length of the frame in progress has become clearer. */
  endAfter(bytes: number): void {
    if (this.collidedAtByte < 0) this.timer.at(this.startedAt + (PREAMBLE_BYTES + bytes) * this.byteTime);
  }

  /** A hard reset: whatever is on the wire stops short, and a back-off ends. */
  abort(): void {
    this.timer.cancel();
    this.retries = 0;
    this.idleAt = Math.min(this.idleAt, this.clock.now + STANDARD_GAP * this.byteTime);
    if (this.active) this.sendingTo.end();
    this.active = false;
  }

  carrierOn(): void {
    this.carrierSince = this.clock.now;
    this.overlapped = false;
    if (this.active && this.halfDuplex) this.collide();
  }

  /** True if what arrived was hit by a collision. */
  carrierOff(): boolean {
    this.carrierSince = -1;
    if (!this.halfDuplex) return false;
    this.idleAt = Math.max(this.idleAt, this.clock.now + STANDARD_GAP * this.byteTime);
    this.kick();
    return this.overlapped;
  }

  private begin(): void {
    this.active = true;
    this.startedAt = this.clock.now;
    this.collidedAtByte = -1;
    this.sendingTo = this.line;
    this.endAfter(this.sender.start());
    if (this.halfDuplex && this.carrierSince >= 0) this.collide();
    this.sendingTo.begin();
  }

  /** The preamble is finished first, and then comes the jam. */
  private collide(): void {
    this.overlapped = true;
    if (this.collidedAtByte >= 0) return;
    const sent = Math.max(0, Math.ceil((this.clock.now - this.startedAt) / this.byteTime) - PREAMBLE_BYTES);
    this.endAfter(sent + JAM.length);
    this.collidedAtByte = sent;
  }

  private end(): void {
    const gap = this.halfDuplex ? STANDARD_GAP : this.gapBytes;
    this.idleAt = Math.max(this.idleAt, this.clock.now + gap * this.byteTime);
    const frame = this.collidedAtByte < 0 ? this.sender.finish('sent') : this.endInCollision();
    if (this.collidedAtByte < 0) this.retries = 0;
    this.active = false;
    this.sendingTo.end(frame);
    this.kick();
  }

  private endInCollision(): Frame {
    const late = PREAMBLE_BYTES + this.collidedAtByte > SLOT_BYTES;
    const ending = late ? 'late-collision' : this.retries === MOST_RETRIES ? 'excessive-collisions' : 'retry';
    this.retries = ending === 'retry' ? this.retries + 1 : 0;
    const slots = this.random.below(2 ** Math.min(this.retries, BACKOFF_LIMIT));
    this.idleAt = Math.max(this.idleAt, this.clock.now + slots * SLOT_BYTES * this.byteTime);
    const remains = new Uint8Array(this.collidedAtByte + FCS_BYTES);
    remains.set(this.sender.finish(ending).bytes.subarray(0, this.collidedAtByte));
    remains.set(JAM, this.collidedAtByte);
    const fragment = this.context.frames.frame(remains);
    fragment.setWithFcs(remains);
    fragment.lost = true;
    return fragment;
  }
}
