import type { EngineSpec } from '../board/schema.js';
import type { Device } from '../core/bus.js';
import type { Timer } from '../core/clock.js';
import type { Context } from '../core/context.js';
import type { SystemBus } from '../core/system-bus.js';
import { FETCH_CYCLES } from './engine.js';
import type { Streams, Transfer } from './mover.js';
import { Msgdma } from './msgdma.js';
import { DESCRIPTOR, PREFETCH, PREFETCH_STATUS, PREFETCHER, PREFETCHER_REGISTERS, WORD } from './msgdma-registers.js';

/** An mSGDMA that reads its descriptors from a list in memory, and writes its results back there. */
export class PrefetchingMsgdma extends Msgdma {
  readonly prefetcher: Device;
  private readonly values = new Int32Array(PREFETCHER_REGISTERS.length);
  private readonly words: Int32Array;
  private fetchAddress = 0;
  /** When the latest descriptor is in hand. They are read one after another, however fast they finish. */
  private fetchedAt = 0;
  private readonly polling: Timer;

  constructor(context: Context, soc: SystemBus, spec: EngineSpec, streams: Streams) {
    super(context, soc, spec, streams);
    this.words = new Int32Array(spec.extended ? 16 : 8);
    this.polling = context.clock.timer(() => this.dispatch());
    const read = (index: number): number =>
      index === PREFETCHER.status ? Number(this.irq) : (this.values[index] ?? 0);
    this.prefetcher = {
      registers: PREFETCHER_REGISTERS,
      read,
      peek: read,
      write: (index, value) => this.writePrefetcher(index, value),
    };
  }

  protected override get ownsIrq(): boolean {
    return false;
  }

  private get mode(): number {
    return this.values[PREFETCHER.control];
  }

  private get canFetch(): boolean {
    return (this.mode & PREFETCH.RUN) !== 0 && !this.polling.armed && !this.isFull;
  }

  override reset(): void {
    this.writePrefetcher(PREFETCHER.control, PREFETCH.RESET);
    super.reset();
  }

  protected override dispatch(): void {
    // Fetching comes first, so that a receive starts knowing all the room behind it. Its start frees one more place.
    do {
      while (this.canFetch) this.fetch();
      super.dispatch();
    } while (this.canFetch);
  }

  protected override respond(transfer: Transfer, status: number, interrupts: boolean): void {
    const { descriptors } = this;
    const controlWord = transfer.descriptor + this.words.byteLength - 4;
    const owned = this.mode & PREFETCH.PARK ? DESCRIPTOR.OWNED_BY_HW : 0;
    descriptors.writeWord(transfer.descriptor + WORD.actualBytes * 4, this.streams.sink ? 0 : transfer.moved);
    descriptors.writeWord(transfer.descriptor + WORD.status * 4, status);
    descriptors.writeWord(controlWord, (transfer.control & ~DESCRIPTOR.OWNED_BY_HW) | owned);
    // Some drivers read only the byte count.
    const word = this.streams.source ? transfer.descriptor + WORD.actualBytes * 4 : controlWord;
    if (interrupts) this.signal(word, (this.mode & PREFETCH.GLOBAL_INTERRUPT) !== 0);
  }

  private writePrefetcher(index: number, value: number): void {
    const starts = index === PREFETCHER.control && value & ~this.mode & PREFETCH.RUN;
    if (index === PREFETCHER.status) {
      if (value & PREFETCH_STATUS.IRQ) this.setIrq(false);
    } else if (index === PREFETCHER.control && value & PREFETCH.RESET) {
      this.values.fill(0);
      this.fetchedAt = 0;
      this.polling.cancel();
    } else if (PREFETCHER_REGISTERS[index]) {
      // Writing 0 to RUN has no effect.
      this.values[index] =
        (value & PREFETCHER_REGISTERS[index].writable) | (index === PREFETCHER.control ? this.mode & PREFETCH.RUN : 0);
      if (!starts) return;
      this.fetchAddress = this.descriptors.decode(this.values[PREFETCHER.pointer]);
      this.noteStart();
      this.dispatch();
    }
  }

  private fetch(): void {
    const { words, fetchAddress, values } = this;
    if (this.mode & PREFETCH.POLL) values[PREFETCHER.pointer] = fetchAddress;
    if (this.readDescriptor(fetchAddress, words, DESCRIPTOR.OWNED_BY_HW, (this.mode & PREFETCH.POLL) !== 0)) {
      const { clock, cycle } = this.context;
      this.fetchedAt = Math.max(this.fetchedAt, clock.now) + FETCH_CYCLES * cycle;
      this.push(words, fetchAddress, (this.fetchedAt - clock.now) / cycle);
      this.fetchAddress = this.descriptors.decode(words[WORD.next]);
      return;
    }
    this.traceEnd(fetchAddress);
    if (this.mode & PREFETCH.POLL)
      this.polling.after((FETCH_CYCLES + values[PREFETCHER.pollInterval]) * this.context.cycle);
    else values[PREFETCHER.control] &= ~PREFETCH.RUN;
  }
}
