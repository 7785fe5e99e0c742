import type { EngineSpec } from '../board/schema.js';
import { MILLISECOND } from '../core/clock.js';
import type { Context } from '../core/context.js';
import type { InterruptLine } from '../core/interrupts.js';
import { Queue } from '../core/queue.js';
import type { SystemBus } from '../core/system-bus.js';
import { formatDuration, hex } from '../core/text.js';
import type { Reporter, Site } from '../diagnostics/diagnostics.js';
import { Master } from './master.js';
import { Mover, type Streams, type Transfer } from './mover.js';
import { bufferChanged, forgetBuffer, keepBuffer, noteRewrite, reportRewrite } from './ownership.js';

/** Cycles to fetch a descriptor. */
export const FETCH_CYCLES = 12;
/** Noting where firmware starts an engine costs a stack trace, so after this many starts only a few are noted. */
const NOTED_STARTS = 16;

/** The ways for a completion to go without its interrupt. */
const LOSSES = {
  cleared: {
    cause: 'while the IRQ was already set. The IRQ was then cleared with that completion unread',
    fix: 'Clear the IRQ first, and then take every finished descriptor.',
  },
  disabled: {
    cause: "while the DMA's global interrupt enable was off. That raises no interrupt, then or later",
    fix: 'Leave the enable on, or take every finished descriptor after turning it back on.',
  },
  eop: {
    cause: 'with EOP_ENCOUNTERED still set from an earlier frame. That raises no interrupt',
    fix: 'Write 1 to status bit 1 in the handler, or use IE_DESC_COMPLETED.',
  },
};
type Loss = (typeof LOSSES)[keyof typeof LOSSES];

/** What the SG-DMA and the mSGDMA have in common: a queue of transfers, descriptors in memory, and an IRQ latch. */
export abstract class Engine {
  readonly name: string;
  readonly mover: Mover;
  /** Fetched and not yet finished. The oldest is the one that is moving. */
  protected readonly queue = new Queue<Transfer>();
  protected readonly descriptors: Master;
  protected irq = false;
  private readonly line: InterruptLine;
  private starts = 0;
  /** The latest completion that got no interrupt of its own, and when its last chance of one went. */
  private unserved?: { word: number; at: number; loss: Loss; lostAt?: number; site?: Site };
  /** The descriptor that it polls for, or -1. */
  private polledAt = -1;
  /** The latest transfer to be queued ends a frame. */
  private frameEnded = false;

  constructor(
    protected readonly context: Context,
    protected readonly soc: SystemBus,
    protected readonly spec: EngineSpec,
    protected readonly streams: Streams,
    private readonly descriptorBytes: number,
  ) {
    this.name = spec.name;
    this.mover = new Mover(context, soc, spec, streams, (transfer) => {
      this.queue.shift();
      this.release(transfer);
      if (transfer.rewrite) reportRewrite(context.diagnostics, spec.name, transfer, true);
      transfer.rewrite = undefined;
      this.trace('done', transfer);
      this.completed(transfer);
    });
    this.descriptors = new Master(context, soc, spec.name, 'descriptor', spec.descriptorsIn);
    this.line = soc.interrupts.line(spec.name, spec.irq);
    soc.bus.claimants.push((address, length) => this.checkRewritten(address, length));
    context.diagnostics.addAudit((reporter) => {
      this.auditInterrupt(reporter);
      for (const held of this.queue) if (held.rewrite) reportRewrite(reporter, spec.name, held, false);
      if (this.polledAt >= 0) this.checkOwnerFlushed(this.polledAt, reporter);
    });
  }

  protected abstract completed(transfer: Transfer): void;
  /** The descriptor at `address` as it now stands, with no side effect. */
  protected abstract decode(words: Int32Array, address: number): Transfer;

  protected setIrq(high: boolean): void {
    if (this.irq && !high && this.unserved && this.isUnread(this.unserved.word)) {
      this.unserved.lostAt = this.context.clock.now;
      this.unserved.site = this.context.diagnostics.site();
    }
    this.irq = high;
    this.line(high);
  }

  /** Raises the IRQ for a completion whose result is at `word`, or in the response port if that is -1. */
  protected interrupt(word: number): void {
    if (this.unserved) this.soc.bus.unread.delete(this.unserved.word);
    this.unserved = this.irq ? { word, at: this.context.clock.now, loss: LOSSES.cleared } : undefined;
    if (this.unserved && word >= 0) this.soc.bus.unread.add(word);
    this.setIrq(true);
  }

  /** A received frame that should have raised the IRQ did not. */
  protected missInterrupt(word: number, loss: keyof typeof LOSSES): void {
    if (!this.streams.source) return;
    const { now } = this.context.clock;
    if (this.unserved) this.soc.bus.unread.delete(this.unserved.word);
    this.unserved = { word, at: now, loss: LOSSES[loss], lostAt: now };
    if (word >= 0) this.soc.bus.unread.add(word);
  }

  protected isUnread(word: number): boolean {
    return this.soc.bus.unread.has(word);
  }

  protected noteStart(): void {
    const count = ++this.starts;
    if (count > NOTED_STARTS && count & (count - 1)) return;
    this.descriptors.site = this.mover.master.site = this.context.diagnostics.site();
  }

  /** True if the engine owns it, which `ownedBit` of its last word says. */
  protected readDescriptor(address: number, words: Int32Array, ownedBit: number, polls: boolean): boolean {
    if (address % this.descriptorBytes) {
      this.context.diagnostics.report('descriptor-alignment', this.name, () => ({
        message: `The descriptor at ${hex(address)} is not on a ${this.descriptorBytes}-byte boundary.`,
        fix: `Align descriptors to ${this.descriptorBytes} bytes.`,
      }));
    }
    const start = address - (address % 4);
    this.descriptors.readWords(start, words, this.queue.length > 0);
    const owned = (words[words.length - 1] & ownedBit) !== 0;
    // An engine that polls looks again, so it loses nothing by reading ahead of a flush.
    this.polledAt = polls && !owned ? start : -1;
    if (owned) this.descriptors.checkFlushed(start, this.descriptorBytes);
    else if (!polls) this.checkOwnerFlushed(start);
    return owned;
  }

  protected enqueue(transfer: Transfer, delayCycles: number): void {
    transfer.readyAt = this.context.clock.now + delayCycles * this.context.cycle;
    if (transfer.descriptor >= 0) this.descriptors.claim(transfer.descriptor, this.descriptorBytes, 1);
    if (this.streams.sink && this.queue.length && this.frameEnded) keepBuffer(this.mover.master, transfer);
    this.frameEnded = transfer.eop;
    this.queue.push(transfer);
    this.trace('fetch', transfer);
  }

  protected traceEnd(address: number): void {
    this.context.emit.descriptor?.({
      time: this.context.clock.now,
      device: this.name,
      action: 'end',
      address,
      buffer: 0,
      bytes: 0,
      status: 0,
    });
  }

  protected showBusy(busy: boolean): void {
    this.context.emit.level?.({ time: this.context.clock.now, device: this.name, signal: 'busy', value: Number(busy) });
  }

  protected abort(): void {
    this.mover.abort();
    for (const transfer of this.queue) this.release(transfer);
    this.queue.clear();
    if (this.unserved) this.soc.bus.unread.delete(this.unserved.word);
    this.unserved = undefined;
    this.polledAt = -1;
    this.showBusy(false);
  }

  private release(transfer: Transfer): void {
    forgetBuffer(this.mover.master, transfer);
    if (transfer.descriptor >= 0) this.descriptors.claim(transfer.descriptor, this.descriptorBytes, -1);
  }

  private trace(action: 'fetch' | 'done', transfer: Transfer): void {
    this.context.emit.descriptor?.({
      time: this.context.clock.now,
      device: this.name,
      action,
      address: transfer.descriptor,
      buffer: this.streams.source ? transfer.writeAddress : transfer.readAddress,
      bytes: action === 'done' ? transfer.moved : Number.isFinite(transfer.length) ? transfer.length : 0,
      status: transfer.status,
    });
  }

  /** Of a descriptor that is not owned, only the last byte counts, which says so. */
  private checkOwnerFlushed(address: number, reporter?: Reporter): void {
    this.descriptors.checkFlushed(address, this.descriptorBytes, this.descriptorBytes - 1, reporter);
  }

  private auditInterrupt(reporter: Reporter): void {
    const { unserved } = this;
    const lostAt = unserved?.lostAt;
    if (!unserved || lostAt === undefined || this.irq || !this.isUnread(unserved.word)) return;
    if (this.context.clock.now - lostAt < MILLISECOND) return;
    reporter.report('irq-lost', this.name, () => ({
      message: `A transfer finished at ${formatDuration(unserved.at)} ${unserved.loss.cause}, and it was never served.`,
      fix: unserved.loss.fix,
      // A frame that was sent has arrived all the same.
      severity: this.streams.sink ? 'warning' : 'error',
      time: lostAt,
      site: unserved.site,
    }));
  }

  private checkRewritten(address: number, length: number): void {
    const { master } = this.mover;
    const touches = (start: number, size: number): boolean => address < start + size && start < address + length;
    for (const held of this.queue) {
      const hitsBuffer = held.handedOver && touches(master.decode(held.readAddress), held.handedOver.length);
      if (!hitsBuffer && !(held.descriptor >= 0 && touches(held.descriptor, this.descriptorBytes))) continue;
      // Once a buffer has been read, what was found of it stands.
      if (held.rewrite?.part === 'buffer' && !held.handedOver) continue;
      noteRewrite(this.context, held, this.changedField(held) ?? (bufferChanged(master, held) ? 'buffer' : undefined));
    }
  }

  private changedField(held: Transfer): 'address' | 'length' | undefined {
    if (held.descriptor < 0) return undefined;
    const words = Int32Array.from({ length: this.descriptorBytes / 4 }, (_, index) =>
      this.descriptors.peek(held.descriptor + 4 * index),
    );
    const now = this.decode(words, held.descriptor);
    const side = this.streams.source ? 'writeAddress' : 'readAddress';
    const distance = Math.abs(this.descriptors.decode(now[side]) - this.descriptors.decode(held[side]));
    if (distance >= this.mover.wordBytes) return 'address';
    return now.length === held.length ? undefined : 'length';
  }
}
