import type { EngineSpec } from '../board/schema.js';
import type { Timer } from '../core/clock.js';
import type { Context } from '../core/context.js';
import type { SystemBus } from '../core/system-bus.js';
import { hex } from '../core/text.js';
import type { Received, StreamReader, StreamSink, StreamSource } from '../mac/stream.js';
import { Master } from './master.js';
import { forgetBuffer, type Rewrite } from './ownership.js';

/** One descriptor's work, and its result. */
export class Transfer {
  /** Where the descriptor is in memory, or -1 if it came through a port. */
  descriptor = -1;
  readAddress = 0;
  writeAddress = 0;
  /** Infinity for "until EOP". */
  length = 0;
  control = 0;
  sequence = 0;
  sop = false;
  eop = false;
  error = false;
  endsOnEop = false;
  readFixed = false;
  writeFixed = false;
  /** When the engine has it in hand. */
  readyAt = 0;
  moved = 0;
  /** `rx_err`, ORed over the transfer. */
  status = 0;
  sawEop = false;
  frameId = 0;
  /** The low bits that a receive address lost, until data is stored there. */
  lostBits = 0;
  /** What its buffer held, while a send waits behind another frame. */
  handedOver: Uint8Array | undefined = undefined;
  rewrite: Rewrite | undefined = undefined;
}

/** Which way an engine moves data. With neither end, it copies memory to memory. */
export interface Streams {
  sink?: StreamSink;
  source?: StreamSource;
  /** Bytes that the stream carries in a cycle. */
  width: number;
}

const BUFFERED_WORDS = 32;
const PAD = new Uint8Array(2);
/** More than any frame. A longer send is cut to this and a longer copy split, so a wild length cannot exhaust memory. */
const LONGEST_PIECE = 0x100000;

/** The data side of a DMA engine of either kind: it carries out one transfer at a time. */
export class Mover implements StreamReader {
  readonly byteTime: number;
  readonly master: Master;
  readonly wordBytes: number;
  active?: Transfer;
  private stalled = false;
  private heldBack = false;
  private reach = 0;
  private sending?: Uint8Array;
  private copying?: Uint8Array;
  private readonly copied: Timer;
  private readonly finished: Timer;

  constructor(
    private readonly context: Context,
    soc: SystemBus,
    private readonly spec: EngineSpec,
    private readonly streams: Streams,
    private readonly onDone: (transfer: Transfer) => void,
  ) {
    this.wordBytes = spec.dataWidth / 8;
    this.byteTime = context.cycle / Math.min(this.wordBytes, streams.width);
    this.master = new Master(context, soc, spec.name, streams.source ? 'write' : 'read', spec.reaches);
    this.finished = context.clock.timer(() => this.finish());
    this.copied = context.clock.timer(() => this.storeCopy());
    soc.bus.claimants.push((address, length) => this.rewritten(address, length));
  }

  /** `reach` is how many bytes this transfer and those queued behind it can take. */
  start(transfer: Transfer, reach: number): void {
    const { sink, source } = this.streams;
    this.active = transfer;
    this.reach = reach;
    this.heldBack = this.stalled;
    if (this.stalled) return;
    transfer.readyAt = Math.max(transfer.readyAt, this.context.clock.now);
    forgetBuffer(this.master, transfer);
    if (!source) transfer.readAddress = this.align(transfer, transfer.readAddress);
    if (!sink) transfer.writeAddress = this.align(transfer, transfer.writeAddress);
    if (!transfer.length) this.finished.at(transfer.readyAt);
    else if (source) source.request(this, transfer.length - transfer.moved, reach, transfer.readyAt);
    else if (sink) this.send(transfer, sink);
    else this.copy(transfer);
  }

  /** An injected fault. A send that has begun runs to its end first. */
  setStalled(stalled: boolean): void {
    this.stalled = stalled;
    if (stalled && this.active && this.streams.source && !this.finished.armed) {
      this.streams.source.cancel();
      this.heldBack = true;
    } else if (!stalled && this.heldBack && this.active) this.start(this.active, this.reach);
  }

  abort(): void {
    this.finished.cancel();
    this.copied.cancel();
    this.streams.source?.cancel();
    this.streams.sink?.abandon();
    this.releaseBuffer();
    this.active = undefined;
  }

  take(received: Received, offset: number, length: number): void {
    const { context, spec } = this;
    const transfer = this.active as Transfer;
    const isLast = offset + length === received.length;
    const padding = Math.max(0, Math.min(length, received.pad - offset));
    if (transfer.lostBits) this.reportUnaligned(transfer.writeAddress + transfer.lostBits, transfer.lostBits);
    transfer.lostBits = 0;
    if (padding) this.store(transfer, PAD, 0, padding);
    if (!this.store(transfer, received.bytes, offset + padding - received.pad, length - padding)) {
      context.drop(received.frame, spec.name, 'dma-unreachable');
    }
    this.master.checkOverrun(transfer.writeAddress, transfer.writeFixed ? 0 : transfer.moved);
    transfer.frameId = received.frame.id;
    if (isLast) {
      transfer.status |= received.error;
      transfer.sawEop = transfer.endsOnEop;
      if (!received.frame.lost) context.track(received.frame, spec.name, 'stored');
      // Data moves in whole words, so the next frame starts on one.
      if (!transfer.endsOnEop)
        transfer.moved = Math.min(transfer.length, Math.ceil(transfer.moved / this.wordBytes) * this.wordBytes);
    }
    if (transfer.sawEop || transfer.moved >= transfer.length) this.finish();
    else {
      this.reportFixedLength(transfer);
      this.start(transfer, this.reach);
    }
  }

  private store(transfer: Transfer, bytes: Uint8Array, from: number, length: number): boolean {
    const at = transfer.moved;
    transfer.moved += length;
    if (!transfer.writeFixed) return this.master.write(transfer.writeAddress + at, bytes, from, length);
    const last = Math.max(0, length - (length % this.wordBytes || this.wordBytes));
    return this.master.write(transfer.writeAddress, bytes, from + last, length - last);
  }

  private fetch(transfer: Transfer): Uint8Array {
    const bytes = this.context.frames.bytes(Math.min(transfer.length - transfer.moved, LONGEST_PIECE));
    const address = transfer.readAddress + (transfer.readFixed ? 0 : transfer.moved);
    const step = transfer.readFixed ? this.wordBytes : bytes.length;
    for (let at = 0; at < bytes.length; at += step)
      this.master.read(address, bytes, at, Math.min(step, bytes.length - at));
    return bytes;
  }

  private send(transfer: Transfer, sink: StreamSink): void {
    const bytes = this.fetch(transfer);
    const { sop, eop, error, readyAt } = transfer;
    if (!eop && transfer.length % this.wordBytes && !this.spec.unaligned) this.reportFragment(transfer);
    transfer.moved = transfer.length;
    this.sending = bytes;
    this.master.claim(transfer.readAddress, bytes.length, 1);
    const slack = BUFFERED_WORDS * this.wordBytes;
    const { site } = this.master;
    sink.write({ bytes, sop, eop, error, at: readyAt, byteTime: this.byteTime, slack, site }, this.finished);
  }

  /** Reads now and writes at the end, so firmware that does not wait finds the old bytes. */
  private copy(transfer: Transfer): void {
    this.copying = this.fetch(transfer);
    this.copied.at(Math.max(transfer.readyAt, this.context.clock.now) + this.copying.length * this.byteTime);
  }

  private storeCopy(): void {
    const transfer = this.active as Transfer;
    const bytes = this.copying as Uint8Array;
    this.copying = undefined;
    this.store(transfer, bytes, 0, bytes.length);
    this.master.checkOverrun(transfer.writeAddress, transfer.writeFixed ? 0 : transfer.moved);
    if (transfer.moved < transfer.length) this.copy(transfer);
    else this.finish();
  }

  private finish(): void {
    const transfer = this.active as Transfer;
    this.releaseBuffer();
    this.active = undefined;
    this.onDone(transfer);
  }

  private releaseBuffer(): void {
    if (this.sending) this.master.claim((this.active as Transfer).readAddress, this.sending.length, -1);
    this.sending = undefined;
  }

  /** What the DMA has yet to read goes out with its new contents. */
  private rewritten(address: number, length: number): void {
    const { sending, active, context, spec } = this;
    if (!sending || !active || active.readFixed) return;
    const from = Math.max(address - active.readAddress, sending.length - (this.streams.sink?.unread() ?? 0));
    const to = Math.min(address + length - active.readAddress, sending.length);
    const before = sending.slice(from, Math.max(from, to));
    if (!before.length || !this.master.read(active.readAddress + from, sending, from, to - from)) return;
    if (before.every((byte, at) => byte === sending[from + at])) return;
    context.diagnostics.report(
      'dma-rewritten',
      spec.name,
      () => ({
        message: `The buffer at ${hex(active.readAddress)} was written from byte ${from} on while the DMA was still sending it, so old and new data went out mixed.`,
        fix: 'Wait for the descriptor to come back before reusing its buffer.',
      }),
      'buffer',
    );
  }

  private align(transfer: Transfer, written: number): number {
    const address = this.master.decode(written);
    const excess = this.spec.unaligned ? 0 : address % this.wordBytes;
    if (this.streams.source) transfer.lostBits ||= excess;
    else if (excess && transfer.length) this.reportUnaligned(address, excess);
    return address - excess;
  }

  private reportUnaligned(address: number, excess: number): void {
    this.context.diagnostics.report('dma-alignment', this.spec.name, () => ({
      message: `The buffer address ${hex(address)} lost its low bits, and the DMA used ${hex(address - excess)}.`,
      fix: `This DMA needs a multiple of ${this.wordBytes}. Align the buffer, or build the DMA with unaligned transfers.`,
      site: this.master.site ?? null,
    }));
  }

  private reportFragment({ length }: Transfer): void {
    this.context.diagnostics.report('fragment-length', this.spec.name, () => ({
      message: `A fragment without EOP is ${length} bytes long. Data moves in words of ${this.wordBytes}, so on a board extra bytes may enter the frame.`,
      fix: `Make every fragment but the last a multiple of ${this.wordBytes} bytes.`,
      site: this.master.site ?? null,
    }));
  }

  private reportFixedLength({ length, moved }: Transfer): void {
    this.context.diagnostics.report('dma-fixed-length', this.spec.name, () => ({
      message: `A frame ended after ${moved} of a descriptor's ${length} bytes. The descriptor stays open, and the next frame is appended to it.`,
      fix: 'On an SG-DMA use length 0, which means "until EOP". On an mSGDMA set control bit 12.',
      site: this.master.site ?? null,
    }));
  }
}
