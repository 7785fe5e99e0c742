import type { EngineSpec } from '../board/schema.js';
import type { Device } from '../core/bus.js';
import { MILLISECOND, type Timer } from '../core/clock.js';
import type { Context } from '../core/context.js';
import { fieldValue, layout, register, table, value } from '../core/registers.js';
import type { SystemBus } from '../core/system-bus.js';
import { hex } from '../core/text.js';
import type { Reporter, Site } from '../diagnostics/diagnostics.js';
import { Engine, FETCH_CYCLES } from './engine.js';
import { type Streams, Transfer } from './mover.js';

const REG = { status: 0, version: 1, control: 4, pointer: 8, pointerHigh: 12 };
const status = layout({
  ERROR: [0, 1, 'w1c'],
  EOP_ENCOUNTERED: [1, 1, 'w1c'],
  DESC_COMPLETED: [2, 1, 'w1c'],
  CHAIN_COMPLETED: [3, 1, 'w1c'],
  BUSY: [4, 1, 'ro'],
});
const control = layout({
  IE_ERROR: 0,
  IE_EOP_ENCOUNTERED: 1,
  IE_DESC_COMPLETED: 2,
  IE_CHAIN_COMPLETED: 3,
  IE_GLOBAL: 4,
  RUN: 5,
  STOP_DMA_ER: 6,
  IE_MAX_DESC_PROCESSED: 7,
  MAX_DESC_PROCESSED: [8, 8],
  SOFTWARERESET: [16, 1, 'sc'],
  PARK: 17,
  DESC_POLL_EN: 18,
  DESC_POLL_FREQ: [20, 11],
  CLEAR_INTERRUPT: [31, 1, 'sc'],
});
const STATUS = status.bits;
const CONTROL = control.bits;
const controlRegister = register(REG.control, 'control', control.fields);
const REGISTERS = table([
  register(REG.status, 'status', status.fields),
  register(REG.version, 'version', value(32, 'ro'), 1),
  controlRegister,
  register(REG.pointer, 'next_descriptor_pointer'),
  register(REG.pointerHigh, 'next_descriptor_pointer_high'),
]);

const DESCRIPTOR_BYTES = 32;
const WORD = { readAddress: 0, writeAddress: 2, next: 4, length: 6, result: 7 };
const DESCRIPTOR = { GENERATE_EOP: 0x01, READ_FIXED: 0x02, WRITE_FIXED_OR_SOP: 0x04, OWNED_BY_HW: 0x80 };
const TERMINATED_BY_EOP = 0x80;
/** The one that is moving, and one fetched ahead. */
const PREFETCH_DEPTH = 2;
const POLL_CYCLES = 32;

/** The scatter-gather DMA, with the traps of its 11.0 release. */
export class Sgdma extends Engine implements Device {
  readonly registers = REGISTERS;
  private status = 0;
  private control = 0;
  private pointer = 0;
  private pointerHigh = 0;
  private running = false;
  private fetchAddress = 0;
  private fetching = false;
  private sawTerminator = false;
  private didWork = false;
  private processed = 0;
  private endedAt = 0;
  private readonly words = new Int32Array(DESCRIPTOR_BYTES / 4);
  private readonly polling: Timer;
  /** What went wrong, for the audit to report if the engine is still idle at the end. */
  private missedStart?: { time: number; site?: Site };
  private silentStop?: { time: number; frameId: number; error: number };

  constructor(context: Context, soc: SystemBus, spec: EngineSpec, streams: Streams) {
    super(context, soc, spec, streams, DESCRIPTOR_BYTES);
    this.polling = context.clock.timer(() => {
      this.status &= ~STATUS.CHAIN_COMPLETED;
      this.startFetching(this.fetchAddress);
    });
    context.diagnostics.addAudit((reporter) => this.audit(reporter));
  }

  reset(): void {
    this.abort();
    this.polling.cancel();
    this.status = this.control = this.pointer = this.pointerHigh = this.processed = 0;
    this.running = this.fetching = this.sawTerminator = false;
    this.missedStart = this.silentStop = undefined;
    this.setIrq(false);
  }

  read(index: number): number {
    if (index === REG.status) return this.status;
    if (index === REG.control) return this.control;
    if (index === REG.pointer) return this.pointer;
    return index === REG.pointerHigh ? this.pointerHigh : (REGISTERS[index]?.reset ?? 0);
  }

  peek(index: number): number {
    return this.read(index);
  }

  write(index: number, value: number): void {
    if (index === REG.control) this.writeControl(value);
    else if (index === REG.pointer) this.pointer = value;
    else if (index === REG.pointerHigh) this.pointerHigh = value;
    else if (index === REG.status) {
      this.status &= ~value | STATUS.BUSY;
      this.followRun();
    }
  }

  protected decode(words: Int32Array, address: number): Transfer {
    const transfer = new Transfer();
    const length = words[WORD.length] & 0xffff;
    const { wordBytes } = this.mover;
    const { sink, source } = this.streams;
    transfer.descriptor = address;
    transfer.control = words[WORD.result] >>> 24;
    transfer.readAddress = words[WORD.readAddress] >>> 0;
    transfer.writeAddress = words[WORD.writeAddress] >>> 0;
    // On receive, a length is no maximum: EOP is then ignored, and whole words are stored.
    transfer.endsOnEop = source !== undefined && length === 0;
    transfer.length = source ? Math.ceil(length / wordBytes) * wordBytes || Infinity : length;
    transfer.eop = (transfer.control & DESCRIPTOR.GENERATE_EOP) !== 0;
    transfer.sop = (transfer.control & DESCRIPTOR.WRITE_FIXED_OR_SOP) !== 0;
    transfer.readFixed = (transfer.control & DESCRIPTOR.READ_FIXED) !== 0;
    transfer.writeFixed = transfer.sop && !sink;
    return transfer;
  }

  protected completed(transfer: Transfer): void {
    const word = transfer.descriptor + WORD.result * 4;
    const owned = this.control & CONTROL.PARK ? DESCRIPTOR.OWNED_BY_HW : 0;
    const result = transfer.status | (transfer.sawEop ? TERMINATED_BY_EOP : 0);
    this.descriptors.writeWord(
      word,
      (((transfer.control & ~DESCRIPTOR.OWNED_BY_HW) | owned) << 24) | (result << 16) | (transfer.moved & 0xffff),
    );
    this.didWork = true;
    this.processed = (this.processed + 1) & 0xff;
    if (transfer.status) this.meetError(transfer, word);
    // The EOP interrupt needs its status bit to rise.
    const events =
      CONTROL.IE_DESC_COMPLETED |
      (transfer.sawEop && !(this.status & STATUS.EOP_ENCOUNTERED) ? CONTROL.IE_EOP_ENCOUNTERED : 0) |
      (this.processed === fieldValue(this.control, CONTROL.MAX_DESC_PROCESSED) ? CONTROL.IE_MAX_DESC_PROCESSED : 0);
    this.status |= STATUS.DESC_COMPLETED | (transfer.sawEop ? STATUS.EOP_ENCOUNTERED : 0);
    const chainEnded = this.advance();
    if (this.enables(events | (chainEnded ? CONTROL.IE_CHAIN_COMPLETED : 0))) this.interrupt(word);
    else if (transfer.sawEop && this.enables(CONTROL.IE_EOP_ENCOUNTERED)) this.missInterrupt(word, 'eop');
  }

  private enables(events: number): boolean {
    return this.running && (this.control & CONTROL.IE_GLOBAL) !== 0 && (this.control & events) !== 0;
  }

  private meetError({ frameId, status: error }: Transfer, word: number): void {
    const interrupts = this.enables(CONTROL.IE_ERROR);
    this.status |= STATUS.ERROR;
    if (interrupts) this.interrupt(word);
    if (this.running && this.control & CONTROL.STOP_DMA_ER && !interrupts)
      this.silentStop = { time: this.context.clock.now, frameId, error };
    this.followRun();
  }

  private writeControl(value: number): void {
    if (value & CONTROL.SOFTWARERESET) {
      this.reset();
      return;
    }
    // A parked descriptor is still owned after it has run, so that says nothing of a missed start.
    const repeatsRun =
      this.running &&
      value & CONTROL.RUN &&
      !(this.status & STATUS.BUSY) &&
      !(value & (CONTROL.DESC_POLL_EN | CONTROL.PARK));
    if (repeatsRun && this.isOwned(this.pointer))
      this.missedStart ??= { time: this.context.clock.now, site: this.context.diagnostics.site() };
    this.control = value & controlRegister.writable;
    if (value & CONTROL.CLEAR_INTERRUPT) this.setIrq(false);
    this.followRun();
  }

  private isOwned(address: number): boolean {
    return (
      ((this.descriptors.peek(this.descriptors.decode(address) + WORD.result * 4) >>> 24) & DESCRIPTOR.OWNED_BY_HW) !==
      0
    );
  }

  /** A chain starts on a rising edge of RUN. With STOP_DMA_ER, ERROR holds RUN down. */
  private followRun(): void {
    const running =
      (this.control & CONTROL.RUN) !== 0 && !(this.control & CONTROL.STOP_DMA_ER && this.status & STATUS.ERROR);
    const rises = running && !this.running;
    this.running = running;
    if (!running) this.fetching = false;
    if (!running || !(this.control & CONTROL.DESC_POLL_EN)) this.polling.cancel();
    if (this.status & STATUS.ERROR && this.enables(CONTROL.IE_ERROR)) this.setIrq(true);
    if (!rises) return;
    this.missedStart = this.silentStop = undefined;
    this.noteStart();
    this.startFetching(this.descriptors.decode(this.pointer));
    if (!this.queue.length && !(this.control & CONTROL.DESC_POLL_EN)) this.reportEmptyChain();
  }

  private startFetching(address: number): void {
    this.fetchAddress = address;
    this.fetching = true;
    this.sawTerminator = this.didWork = false;
    this.status |= STATUS.BUSY;
    this.showBusy(true);
    this.advance();
  }

  /** Fetches ahead and starts the next transfer. True if a chain that did some work has now ended. */
  private advance(): boolean {
    while (this.fetching && this.queue.length < PREFETCH_DEPTH) this.fetch();
    const next = this.queue.peek();
    if (next && !this.mover.active) this.mover.start(next, next.length);
    // Stopped before it met an unowned descriptor, it stays busy for good.
    if (next || !this.sawTerminator) return false;
    this.status &= ~STATUS.BUSY;
    this.endedAt = this.context.clock.now;
    this.showBusy(false);
    if (!this.running) return false;
    this.status |= STATUS.CHAIN_COMPLETED;
    if (this.control & CONTROL.DESC_POLL_EN) {
      this.polling.after(POLL_CYCLES * (fieldValue(this.control, CONTROL.DESC_POLL_FREQ) + 1) * this.context.cycle);
    }
    return this.didWork;
  }

  private fetch(): void {
    const { words, fetchAddress } = this;
    if (this.control & CONTROL.DESC_POLL_EN) this.pointer = fetchAddress;
    if (
      this.readDescriptor(
        fetchAddress,
        words,
        DESCRIPTOR.OWNED_BY_HW << 24,
        (this.control & CONTROL.DESC_POLL_EN) !== 0,
      )
    ) {
      this.enqueue(this.decode(words, fetchAddress), FETCH_CYCLES);
      this.fetchAddress = this.descriptors.decode(words[WORD.next]);
      if (this.fetchAddress === fetchAddress && !(this.control & CONTROL.PARK)) this.reportSelfLink();
    } else {
      this.traceEnd(fetchAddress);
      this.fetching = false;
      this.sawTerminator = true;
    }
  }

  private reportEmptyChain(): void {
    this.context.diagnostics.report('dma-empty-chain', this.name, () => ({
      message: `The DMA was started on the descriptor at ${hex(this.pointer)}, which it does not own. It did nothing, and raised no interrupt.`,
      fix: 'Set OWNED_BY_HW first, and flush the descriptor if it was built through the cache.',
    }));
  }

  private reportSelfLink(): void {
    this.context.diagnostics.report('dma-chain', this.name, () => ({
      message: `The descriptor at ${hex(this.fetchAddress)} points to itself. The DMA fetches one ahead, so it runs twice.`,
      fix: 'End the chain with a second descriptor whose OWNED_BY_HW is 0.',
      site: this.descriptors.site ?? null,
    }));
  }

  /** The DMA stands still, though it looks to firmware as if it should go on. */
  private auditChain(reporter: Reporter): void {
    const { name, fetchAddress, endedAt, descriptors } = this;
    if (this.queue.length || this.polling.armed) return;
    if (this.status & STATUS.BUSY) {
      reporter.report('dma-chain', name, () => ({
        message: 'RUN was cleared before the DMA had met the end of its chain, so BUSY stays 1 for good.',
        fix: 'Clearing RUN aborts nothing. Write SOFTWARERESET to stop a chain.',
      }));
    } else if (
      this.running &&
      this.didWork &&
      this.context.clock.now - endedAt > MILLISECOND &&
      this.isOwned(fetchAddress)
    ) {
      reporter.report('dma-chain', name, () => ({
        message: `The descriptor at ${hex(fetchAddress)} was handed over after the DMA had fetched it and ended the chain there. It never ran.`,
        fix: 'The DMA fetches one ahead. Start it again at that descriptor, or use DESC_POLL_EN.',
        time: endedAt,
        site: descriptors.site,
      }));
    }
  }

  private audit(reporter: Reporter): void {
    const { missedStart, silentStop, name } = this;
    if (missedStart && this.isOwned(this.pointer)) {
      reporter.report('dma-run-already-set', name, () => ({
        message: `RUN was written as 1 while it was still 1, so the descriptor at ${hex(this.pointer)} was never started.`,
        fix: 'A chain starts on a rising edge of RUN. Write it as 0 first.',
        ...missedStart,
      }));
    } else if (!silentStop) this.auditChain(reporter);
    if (!silentStop) return;
    reporter.report('dma-stopped-on-error', name, () => ({
      message: `Frame ${silentStop.frameId} came with rx_err ${hex(silentStop.error, 2)}. STOP_DMA_ER stopped the DMA, IE_ERROR was off, and reception never resumed.`,
      fix: 'Start the DMA without STOP_DMA_ER, or turn IE_ERROR on and restart it.',
      time: silentStop.time,
      site: this.descriptors.site ?? null,
    }));
  }
}
