import type { Region } from '../core/bus.js';
import type { Context } from '../core/context.js';
import type { Memory } from '../core/memory.js';
import type { SystemBus } from '../core/system-bus.js';
import { hex } from '../core/text.js';
import type { Reporter, Site } from '../diagnostics/diagnostics.js';

type MemoryRegion = Region & { memory: Memory };

const BYPASS_BIT = 0x80000000;
/** An address this far into a heap block is still looked up. */
const MOST_BLOCKS_SEARCHED = 256;

/** A DMA's way to memory. It never sees the data cache, and reaches only what it is wired to. */
export class Master {
  /** The firmware line that last started the engine. */
  site?: Site;
  private readonly wired: MemoryRegion[];
  private recent?: MemoryRegion;

  constructor(
    private readonly context: Context,
    private readonly soc: SystemBus,
    private readonly name: string,
    private readonly role: string,
    reaches: readonly string[] | undefined,
  ) {
    this.wired = soc.bus.regions.filter(
      (region): region is MemoryRegion => !!region.memory && (reaches?.includes(region.name) ?? true),
    );
  }

  /** The interconnect decodes only the address bits that its slaves need, so a cache bypass bit does no harm. */
  decode(address: number): number {
    return this.soc.bypass ? (address & ~BYPASS_BIT) >>> 0 : address >>> 0;
  }

  /** What cannot be reached reads as zeros, and the result is then false. */
  read(address: number, target: Uint8Array, start: number, length: number): boolean {
    const region = this.reach(address, length);
    if (!region) return false;
    region.memory.readBytes(address - region.base, target, start, length);
    this.checkFlushed(address, length);
    return true;
  }

  /** `linked` is for an address that came from another descriptor. The caller checks the cache. */
  readWords(address: number, words: Int32Array, linked: boolean): void {
    const length = words.length * 4;
    const region = linked && !address ? this.find(address, length) : this.reach(address, length);
    if (region) region.memory.readWords(address - region.base, words);
    else words.fill(0);
    if (!region && linked && !address) this.reportNullLink();
  }

  /** With no diagnostic and no side effect. */
  peekBytes(address: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    const region = this.find(address, length);
    region?.memory.readBytes(address - region.base, bytes, 0, length);
    return bytes;
  }

  /** With no diagnostic and no side effect. */
  peek(address: number): number {
    const region = this.find(address, 4);
    return region ? region.memory.readWord(address - region.base) : 0;
  }

  write(address: number, source: Uint8Array, start: number, length: number): boolean {
    const region = this.reach(address, length);
    if (region && !region.readOnly) region.memory.writeBytes(address - region.base, source, start, length);
    this.soc.cache?.bypassed(address, length);
    return region !== undefined;
  }

  writeWord(address: number, value: number): void {
    const region = this.reach(address, 4);
    if (region && !region.readOnly) region.memory.write(address - region.base, 4, value);
    this.soc.cache?.bypassed(address, 4);
  }

  /** Asks to be told, or no longer, when the CPU writes here. */
  claim(address: number, length: number, change: number): void {
    const region = this.find(address, length);
    region?.memory.claim(address - region.base, length, change);
  }

  /** Reports a transfer that began in a heap block and ran past its end. */
  checkOverrun(start: number, length: number): void {
    const { allocations } = this.soc.bus;
    let base = start;
    let size = allocations.get(start);
    if (size === undefined && allocations.size <= MOST_BLOCKS_SEARCHED) {
      for (const block of allocations) if (block[0] < start && start < block[0] + block[1]) [base, size] = block;
    }
    if (size === undefined || start + length <= base + size) return;
    const excess = start + length - base - size;
    this.context.diagnostics.report(
      'dma-overrun',
      this.name,
      () => ({
        message: `${length} bytes were stored at ${hex(start)}, overrunning the ${size}-byte heap block at ${hex(base)} by ${excess}.`,
        fix: 'Make the buffer hold frm_length and 22 bytes more. With length 0, an SG-DMA has no limit of its own.',
        site: this.site ?? null,
      }),
      base,
    );
  }

  private find(address: number, length: number): MemoryRegion | undefined {
    const { recent } = this;
    if (recent && address >= recent.base && address + length <= recent.end) return recent;
    this.recent = this.wired.find(({ base, end }) => address >= base && address + length <= end);
    return this.recent;
  }

  private reach(address: number, length: number): MemoryRegion | undefined {
    return this.find(address, length) ?? this.reportUnreachable(address, length);
  }

  private reportNullLink(): void {
    this.context.diagnostics.report(
      'dma-unreachable',
      this.name,
      () => ({
        message: `A descriptor's next pointer is ${hex(0)}, which the descriptor master of ${this.name} cannot reach. Here that ends the chain, but on a board it may read as anything.`,
        fix: 'End a chain with a descriptor whose OWNED_BY_HW is 0.',
        severity: 'warning',
        site: this.site ?? null,
      }),
      'null',
    );
  }

  private reportUnreachable(address: number, length: number): undefined {
    this.context.diagnostics.report(
      'dma-unreachable',
      this.name,
      () => {
        const region = this.soc.bus.find(address);
        const where = !region
          ? 'where no memory is'
          : address + length > region.end
            ? `which run past the end of ${region.name}`
            : `in ${region.name}`;
        return {
          message: `The ${this.role} master of ${this.name} cannot reach the ${length} bytes at ${hex(address)}, ${where}.`,
          fix: `It is wired to: ${this.wired.map(({ name }) => name).join(', ') || 'nothing'}.`,
          site: this.site ?? null,
        };
      },
      this.role,
    );
    return undefined;
  }

  /** Of the bytes that were read, those before `from` made no difference. */
  checkFlushed(address: number, length: number, from = 0, reporter: Reporter = this.context.diagnostics): void {
    const dirty = this.soc.cache ? this.soc.cache.firstUnflushed(address + from, length - from) : -1;
    if (dirty >= 0) this.reportUnflushed(reporter, address, length, dirty);
  }

  private reportUnflushed(reporter: Reporter, address: number, length: number, dirty: number): void {
    reporter.report(
      'cache-dirty-dma',
      this.name,
      () => ({
        message: `The ${this.role} master read ${length} bytes at ${hex(address)}, but from byte ${dirty - address} (${hex(dirty)}) what the CPU wrote was still in the data cache. Stale bytes were used.`,
        fix: 'Call alt_dcache_flush on the whole range before starting the DMA, or use uncached memory.',
        site: this.site ?? null,
      }),
      this.role,
    );
  }
}
