import type { EngineSpec } from '../board/schema.js';
import { MILLISECOND } from '../core/clock.js';
import type { Context } from '../core/context.js';
import type { InterruptLine } from '../core/interrupts.js';
import { Queue } from '../core/queue.js';
import type { SystemBus } from '../core/system-bus.js';
import { formatDuration, hex } from '../core/text.js';
import type { Site } from '../diagnostics/diagnostics.js';
import { Master } from './master.js';
import { Mover, type Streams, type Transfer } from './mover.js';

/** Cycles to fetch a descriptor. */
export const FETCH_CYCLES = 12;
/** Noting where firmware starts an engine costs a stack trace, so after this many starts only a few are noted. */
const NOTED_STARTS = 16;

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
  /** The latest completion that came while the IRQ was already set, and what then cleared it. */
  private merged?: { word: number; at: number; clearedAt?: number; site?: Site };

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
      this.trace('done', transfer);
      this.completed(transfer);
    });
    this.descriptors = new Master(context, soc, spec.name, 'descriptor', spec.descriptorsIn);
    this.line = soc.interrupts.line(spec.name, spec.irq);
    soc.bus.claimants.push(() => this.checkRewritten());
    context.diagnostics.addAudit((reporter) => {
      const { merged } = this;
      const clearedAt = merged?.clearedAt;
      if (
        !merged ||
        clearedAt === undefined ||
        this.irq ||
        !this.isUnread(merged.word) ||
        context.clock.now - clearedAt < MILLISECOND
      )
        return;
      reporter.report('irq-lost', spec.name, () => ({
        message: `A transfer finished at ${formatDuration(merged.at)} while the IRQ was already set. The IRQ was then cleared with that completion unread, and it was never served.`,
        fix: 'Clear the IRQ first, and then take every finished descriptor.',
        time: clearedAt,
        site: merged.site ?? null,
      }));
    });
  }

  protected abstract completed(transfer: Transfer): void;
  /** The descriptor at `address` as it now stands, with no side effect. */
  protected abstract decode(words: Int32Array, address: number): Transfer;

  protected setIrq(high: boolean): void {
    if (this.irq && !high && this.merged && this.isUnread(this.merged.word)) {
      this.merged.clearedAt = this.context.clock.now;
      this.merged.site = this.context.diagnostics.site();
    }
    this.irq = high;
    this.line(high);
  }

  /** Raises the IRQ for a completion whose result is at `word`, or in the response port if that is -1. */
  protected interrupt(word: number): void {
    if (this.merged) this.soc.bus.unread.delete(this.merged.word);
    this.merged = this.irq ? { word, at: this.context.clock.now } : undefined;
    if (this.merged && word >= 0) this.soc.bus.unread.add(word);
    this.setIrq(true);
  }

  protected isUnread(word: number): boolean {
    return this.soc.bus.unread.has(word);
  }

  protected noteStart(): void {
    const count = ++this.starts;
    if (count > NOTED_STARTS && count & (count - 1)) return;
    this.descriptors.site = this.mover.master.site = this.context.diagnostics.site();
  }

  protected readDescriptor(address: number, words: Int32Array): void {
    if (address % this.descriptorBytes) {
      this.context.diagnostics.report('descriptor-alignment', this.name, () => ({
        message: `The descriptor at ${hex(address)} is not on a ${this.descriptorBytes}-byte boundary.`,
        fix: `Align descriptors to ${this.descriptorBytes} bytes.`,
      }));
    }
    this.descriptors.readWords(address - (address % 4), words);
  }

  protected enqueue(transfer: Transfer, delayCycles: number): void {
    transfer.readyAt = this.context.clock.now + delayCycles * this.context.cycle;
    if (transfer.descriptor >= 0) this.descriptors.claim(transfer.descriptor, this.descriptorBytes, 1);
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
    if (this.merged) this.soc.bus.unread.delete(this.merged.word);
    this.merged = undefined;
    this.showBusy(false);
  }

  private release(transfer: Transfer): void {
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

  private checkRewritten(): void {
    for (const held of this.queue) {
      if (held.descriptor < 0) continue;
      const words = Int32Array.from({ length: this.descriptorBytes / 4 }, (_, index) =>
        this.descriptors.peek(held.descriptor + 4 * index),
      );
      const now = this.decode(words, held.descriptor);
      const side = this.streams.source ? 'writeAddress' : 'readAddress';
      const moved =
        Math.abs(this.descriptors.decode(now[side]) - this.descriptors.decode(held[side])) >= this.mover.wordBytes;
      if (!moved && now.length === held.length) continue;
      this.context.diagnostics.report(
        'dma-rewritten',
        this.name,
        () => ({
          message: `The ${moved ? 'address' : 'length'} in the descriptor at ${hex(held.descriptor)} was changed while the DMA owned it. The DMA fetched it at ${formatDuration(held.readyAt)}, and goes on with the old one.`,
          fix: 'Wait for OWNED_BY_HW to clear before changing a descriptor.',
        }),
        'descriptor',
      );
    }
  }
}
