import type { Context } from '../core/context.js';
import { FCS_BYTES, type Frame, type FrameSink } from '../core/frame.js';
import { Queue } from '../core/queue.js';
import { byteTime } from '../network/link.js';
import { type Sender, Transmitter } from '../network/transmitter.js';
import type { Pcs } from './pcs.js';

/** The GMII side of a PCS that has no MAC. Frames have no preamble and no FCS here. */
export interface Gmii {
  /** With `error`, as if `gmii_tx_err` were raised. */
  send(bytes: Uint8Array, options?: { error?: boolean }): void;
  readonly received: { bytes: Uint8Array; error: boolean }[];
}

export class GmiiPort implements Gmii, Sender, FrameSink {
  readonly received: Gmii['received'] = [];
  private readonly waiting = new Queue<Frame>();
  private readonly transmitter: Transmitter;

  constructor(
    private readonly context: Context,
    name: string,
    private readonly pcs: Pcs,
  ) {
    this.transmitter = new Transmitter(context, name, this);
    this.transmitter.line = pcs.fromMac;
    pcs.toMac = this;
  }

  send(bytes: Uint8Array, { error = false } = {}): void {
    this.waiting.push(Object.assign(this.context.frames.frame(Uint8Array.from(bytes)), { error }));
    this.transmitter.kick();
  }

  readyAt(): number {
    return this.waiting.length ? 0 : Infinity;
  }

  start(): number {
    this.transmitter.byteTime = byteTime(this.pcs.pinSpeed ?? 1000);
    return (this.waiting.peek() as Frame).bytes.length + FCS_BYTES;
  }

  finish(): Frame {
    return this.waiting.shift() as Frame;
  }

  begin(): void {}

  end(frame?: Frame): void {
    if (frame) this.received.push({ bytes: frame.bytes, error: frame.error || frame.fcsError !== 0 });
  }
}
