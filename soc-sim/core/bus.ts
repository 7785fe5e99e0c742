import type { Context } from './context.js';
import type { Memory } from './memory.js';
import type { Register, RegisterTable } from './registers.js';
import { hex } from './text.js';

/** A slave with 32-bit registers, addressed by word. */
export interface Device {
  readonly registers?: RegisterTable;
  /** Reading some register can change what it reads next. */
  readonly latches?: boolean;
  read(index: number): number;
  write(index: number, value: number): void;
  /** The value with no side effect, for reports. */
  peek?(index: number): number;
  reset?(): void;
}

export interface Region {
  name: string;
  base: number;
  /** Just past the last address. */
  end: number;
  memory?: Memory;
  /** Writes to this memory change nothing. */
  readOnly?: boolean;
  device?: Device;
}

/** Told of a CPU write to memory that it has claimed. */
export type Claimant = (address: number, length: number) => void;

const LOOKUP_SLOTS = 1024;
const NO_REGION: Region = { name: '', base: 0, end: 0, memory: undefined, readOnly: false, device: undefined };

/** `memcpy` moves whole words where it can, which matters to registers. */
const copyWidth = (address: number, left: number): number => (address % 4 === 0 && left >= 4 ? 4 : 1);

/** Below this word, a byte offset is that of a version or scratch register, which any value would suit. */
const FIRST_CONFUSABLE = 8;

function fits({ fields }: Register, value: number): boolean {
  let rest = value;
  for (let at = 0; at < fields.length; at++) rest &= ~fields[at].mask;
  return rest === 0;
}

export const countsWords = ({ name, index }: Pick<Register, 'name' | 'index'>): string =>
  `IORD and IOWR count words: ${name} is word ${hex(index, 1)}, not ${hex(4 * index, 1)}.`;

/** The address map, and the CPU's way to it past the data cache. Time is the caller's business. */
export class Bus {
  readonly regions: Region[] = [];
  readonly claimants: Claimant[] = [];
  /** Heap blocks that firmware has told us about, by address. */
  readonly allocations = new Map<number, number>();
  /** Addresses whose next read someone waits for. A read takes its address out. */
  readonly unread = new Set<number>();
  private lastRegisterRead = -1;
  private readonly recent: Region[] = new Array(LOOKUP_SLOTS).fill(NO_REGION);

  constructor(private readonly context: Context) {}

  map(name: string, base: number, span: number, slave: Pick<Region, 'memory' | 'readOnly' | 'device'>): void {
    this.regions.push({ ...NO_REGION, name, base, end: base + span, ...slave });
  }

  find(address: number): Region | undefined {
    const slot = ((address >>> 5) ^ (address >>> 15)) & (LOOKUP_SLOTS - 1);
    const recent = this.recent[slot];
    return address >= recent.base && address < recent.end ? recent : this.search(address, slot);
  }

  private search(address: number, slot: number): Region | undefined {
    const region = this.regions.find(({ base, end }) => address >= base && address < end);
    if (region) this.recent[slot] = region;
    return region;
  }

  /** `tse_mac.command_config`, `sdram+0x40`, or the bare address. */
  describe(address: number): string {
    const region = this.find(address);
    if (!region) return hex(address);
    const offset = address - region.base;
    const register = region.device?.registers?.[offset >> 2];
    return register ? `${region.name}.${register.name}` : `${region.name}+${hex(offset, 1)}`;
  }

  /** Unsigned. */
  read(address: number, width: number): number {
    if (address & (width - 1)) this.reportMisaligned(address, width);
    const region = this.find(address);
    let word = 0;
    if (this.unread.size) this.markRead(address, width);
    if (region?.memory) word = region.memory.readWord(address - region.base);
    else if (region) word = this.readRegister(region, address);
    else this.reportUnmapped(address, false);
    const value = width === 4 ? word >>> 0 : (word >>> ((address & (4 - width)) << 3)) & (width === 2 ? 0xffff : 0xff);
    this.trace(region, false, address, width, value, false);
    return value;
  }

  write(address: number, width: number, value: number): void {
    if (address & (width - 1)) this.reportMisaligned(address, width, true);
    const region = this.find(address);
    this.trace(region, true, address, width, value >>> 0, false);
    if (!region) this.reportUnmapped(address, true);
    else if (region.device) this.writeRegister(region, address, width, value);
    else if (!region.readOnly) {
      const offset = (address - region.base) & -width;
      (region.memory as Memory).write(offset, width, value);
      this.tellClaimants(region, region.base + (offset >>> 0), width);
    }
  }

  readBlock(address: number, target: Uint8Array, start: number, length: number): void {
    const region = this.find(address);
    if (this.unread.size) this.markRead(address, length);
    if (region?.memory && address + length <= region.end) {
      region.memory.readBytes(address - region.base, target, start, length);
      return;
    }
    for (let done = 0; done < length; ) {
      const width = copyWidth(address + done, length - done);
      const value = this.read((address + done) >>> 0, width);
      for (let lane = 0; lane < width; lane++) target[start + done++] = value >>> (8 * lane);
    }
  }

  writeBlock(address: number, source: Uint8Array, start: number, length: number): void {
    const region = this.find(address);
    if (region?.memory && !region.readOnly && address + length <= region.end) {
      region.memory.writeBytes(address - region.base, source, start, length);
      this.tellClaimants(region, address, length);
      return;
    }
    for (let done = 0; done < length; ) {
      const width = copyWidth(address + done, length - done);
      let value = 0;
      for (let lane = 0; lane < width; lane++) value |= source[start + done + lane] << (8 * lane);
      this.write((address + done) >>> 0, width, value);
      done += width;
    }
  }

  trace(
    region: Region | undefined,
    write: boolean,
    address: number,
    bytes: number,
    value: number,
    block: boolean,
  ): void {
    const { emit, clock } = this.context;
    emit.bus?.({
      time: clock.now,
      device: region?.name ?? 'bus',
      write,
      address,
      bytes,
      value,
      block,
      ...this.origin(),
    });
  }

  private origin(): { source: string } | undefined {
    const source = this.context.runningFunction?.();
    return source === undefined ? undefined : { source };
  }

  private markRead(address: number, length: number): void {
    for (const word of this.unread) if (word + 4 > address && word < address + length) this.unread.delete(word);
  }

  private tellClaimants(region: Region, address: number, length: number): void {
    if (!(region.memory as Memory).isClaimed(address - region.base, length)) return;
    for (const claimant of this.claimants) claimant(address, length);
  }

  private readRegister(region: Region, address: number): number {
    const device = region.device as Device;
    const index = (address - region.base) >> 2;
    // A loop that dumps a block of registers may run over its gaps.
    if (device.registers && !device.registers[index] && address !== this.lastRegisterRead + 4)
      this.reportReservedRead(region, address);
    this.lastRegisterRead = address;
    return device.read(index);
  }

  private writeRegister(region: Region, address: number, width: number, value: number): void {
    const device = region.device as Device;
    const index = (address - region.base) >> 2;
    const register = device.registers?.[index];
    if (device.registers && (width !== 4 || register?.readOnly !== false))
      this.checkRegisterWrite(region, address, width);
    else if (register && index >= FIRST_CONFUSABLE && !fits(register, value)) this.checkMeant(region, register, value);
    // These slaves have no byte enables, and the CPU repeats a narrow value across the word.
    device.write(
      index,
      width === 4 ? value | 0 : width === 2 ? (value << 16) | (value & 0xffff) : Math.imul(value & 0xff, 0x01010101),
    );
  }

  private checkRegisterWrite(region: Region, address: number, width: number): void {
    const offset = address - region.base;
    const register = region.device?.registers?.[offset >> 2];
    const name = this.describe(address);
    if (register && !register.readOnly) {
      // One lane is enough for a register that has no bits beyond it.
      if (offset & 3 || register.fields.some(({ mask }) => mask >>> (8 * width))) {
        this.context.diagnostics.report(
          'narrow-access',
          region.name,
          () => ({
            message: `A ${8 * width}-bit write to ${name} replaced the whole register.`,
            fix: 'Use IOWR or IOWR_32DIRECT.',
          }),
          offset,
        );
      }
      return;
    }
    this.context.diagnostics.report(
      register ? 'read-only-register' : 'reserved-register',
      region.name,
      () => ({
        message: `A write to ${name} (${hex(address)}) did nothing: it is ${register ? 'read-only' : 'reserved'}.`,
        fix: this.guessOffset(region, offset, true) ?? 'Check the offset against the register map.',
      }),
      offset,
    );
  }

  /** A value that is too wide for its register, and suits the one at that number of bytes. */
  private checkMeant(region: Region, register: Register, value: number): void {
    const meant = region.device?.registers?.[register.index / 4];
    // All ones is how firmware finds a register's width.
    if (~value === 0 || !meant?.writable || !fits(meant, value)) return;
    this.context.diagnostics.report(
      'wrong-register',
      region.name,
      () => ({
        message: `${hex(value)} was written to ${register.name} (${hex(region.base + 4 * register.index)}), which cannot hold it. It would suit ${meant.name}.`,
        fix: countsWords(meant),
      }),
      register.index,
    );
  }

  private reportReservedRead(region: Region, address: number): void {
    const offset = address - region.base;
    this.context.diagnostics.report(
      'reserved-register',
      region.name,
      () => ({
        message: `A read of ${this.describe(address)} (${hex(address)}) means nothing: it is reserved.`,
        fix: this.guessOffset(region, offset, false) ?? 'Check the offset against the register map.',
      }),
      `read ${offset}`,
    );
  }

  /** What was probably meant, if bytes and words were mixed up. */
  private guessOffset(region: Region, offset: number, write: boolean): string | undefined {
    const candidate = (index: number): Register | undefined => {
      const register = region.device?.registers?.[index];
      return write && register?.readOnly ? undefined : register;
    };
    const asBytes = candidate(offset / 16);
    const asWords = candidate(offset)?.name;
    const scaled = asBytes && countsWords(asBytes);
    const unscaled =
      asWords && `The DIRECT forms count bytes: ${asWords} is at byte ${hex(offset * 4, 1)}, not ${hex(offset, 1)}.`;
    return [scaled, unscaled].filter(Boolean).join(' Or: ') || undefined;
  }

  reportMisaligned(address: number, width: number, write = false): void {
    const region = this.find(address);
    this.context.diagnostics.report(
      'misaligned-access',
      region?.name ?? 'bus',
      () => ({
        message: `A ${8 * width}-bit access at ${hex(address)} lost its low address bits and reached ${this.describe(address - (address % width))}.`,
        fix: (region && this.guessOffset(region, address - region.base, write)) ?? `Use a multiple of ${width}.`,
      }),
      address,
    );
  }

  private reportUnmapped(address: number, write: boolean): void {
    this.context.diagnostics.report(
      'unmapped-address',
      'bus',
      () => {
        const below = this.regions.filter(({ base }) => base <= address).sort((a, b) => b.base - a.base)[0];
        return {
          message: `${write ? 'Write to' : 'Read from'} ${hex(address)}, where no device is.`,
          fix:
            (below && this.guessOffset(below, address - below.base, write)) ?? 'Take base addresses from hal.system.',
        };
      },
      address >>> 8,
    );
  }
}
