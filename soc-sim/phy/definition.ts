// A PHY chip as data, on top of the Clause 22 core.
import { InputError } from '../core/text.js';
import type { Link, Speed } from '../network/link.js';

export type PhyInterface = 'gmii' | 'rgmii' | 'sgmii';

const PAGE = 0x1000000;
const MMD = 0x2000000;
const INDIRECT = 0x3000000;

/** Names a register that is not one of the plain 32. A plain one is its own number. */
export const phyRegister = {
  page: (page: number, register: number): number => (page ? PAGE + page * 32 + register : register),
  mmd: (device: number, register: number): number => MMD + device * 0x10000 + register,
  indirect: (address: number): number => INDIRECT + address,
};

export function describeLocation(location: number): string {
  const rest = location % PAGE;
  if (location < PAGE) return `register ${location}`;
  if (location < MMD) return `page ${rest >> 5}, register ${rest & 31}`;
  return location < INDIRECT
    ? `MMD ${rest >> 16}, register 0x${(rest & 0xffff).toString(16)}`
    : `extended register 0x${rest.toString(16)}`;
}

/** What a quirk can see and do. */
export interface Chip {
  readonly link: Link | undefined;
  readonly address: number;
  /** The value that was last written, and the value in force. */
  written(location: number): number;
  active(location: number): number;
  set(location: number, value: number): void;
  /** A soft reset. With `restore`, the registers go back to their power-on values. */
  reset(restore?: boolean): void;
}

/** How a vendor register shows the link. The bits named here are ORed together. */
export interface PhyStatus {
  register: number;
  speed: Partial<Record<Speed, number>>;
  fullDuplex?: number;
  halfDuplex?: number;
  /** Bits that are set while the link is up. */
  link?: number;
  negotiated?: number;
  master?: number;
  /** Bits that are set only while there is no link. */
  down?: number;
}

export interface PhyDefinition {
  /** The part number in lower case, as `--phy` takes it. */
  name: string;
  title?: string;
  /** Registers 2 and 3. */
  id: readonly [number, number];
  gigabit: boolean;
  /** Power-on values. A vendor register that is not listed takes no writes. Registers 0, 1, 4, 9 and 15 set its abilities. */
  registers?: Readonly<Record<number, number>>;
  /** What an unlisted register reads; default 0. */
  unimplemented?: number;
  status?: PhyStatus;
  /** The register that picks a page, and those that change with it: by default, the other vendor registers. `samePage` is another name for page 0. */
  pages?: { select: number; mask?: number; paged?: readonly number[]; samePage?: number };
  /** Registers 13 and 14 are a window on the MMDs. */
  mmd?: boolean;
  /** One register holds an address, and others read and write what is there. */
  indirect?: { address: number; mask?: number; data: number; readData?: number };
  /** Bits, by register, that take effect only at a soft reset. */
  needsReset?: Readonly<Record<number, number>>;
  /** Registers that a soft reset puts back to their power-on values. */
  resetRestores?: readonly number[];
  /** The field that picks the MAC interface, and its codes. A chip without one suits any board. */
  interface?: { register: number; mask: number } & Partial<Record<PhyInterface, number | readonly number[]>>;
  /** Nanoseconds of RGMII clock delay. */
  rgmiiDelay?(chip: Chip): { tx: number; rx: number };
  /** A register whose bits latch on events, and clear when it is read or when `clear` is written. */
  interrupts?: { status: number; linkUp?: number; linkDown?: number; negotiated?: number; clear?: number };
  /** Whether it answers at address 0 as well. */
  answersAtZero?(chip: Chip): boolean;
  /** Quirks. `onRead` returns the value to give; `onWrite` runs after the value is stored. */
  onRead?(location: number, value: number, chip: Chip): number;
  onWrite?(location: number, value: number, chip: Chip): void;
}

const KEYS =
  'name title id gigabit registers unimplemented status pages mmd indirect needsReset resetRestores interface rgmiiDelay interrupts answersAtZero onRead onWrite'.split(
    ' ',
  );
const STATUS_KEYS = 'register speed fullDuplex halfDuplex link negotiated master down'.split(' ');

const isWord = (value: unknown): boolean => Number.isInteger(value) && Number(value) >= 0 && Number(value) <= 0xffff;

function problemWith(definition: PhyDefinition): string | undefined {
  const { name, id, gigabit, status, registers = {} } = definition;
  const stray =
    Object.keys(definition).find((key) => !KEYS.includes(key)) ??
    Object.keys(status ?? {}).find((key) => !STATUS_KEYS.includes(key));
  if (stray) return `there is no field "${stray}"`;
  if (typeof name !== 'string' || typeof gigabit !== 'boolean') return 'it needs a name, and gigabit as true or false';
  if (id?.length !== 2 || !id.every(isWord)) return 'id must be registers 2 and 3, such as [0x0141, 0x0cc2]';
  if (status && !(Number.isInteger(status.register) && status.register >= 16 && status.speed)) {
    return 'status needs a vendor register, 16 or above, and its speed bits';
  }
  const wide = Object.entries(registers).find(([, value]) => !isWord(value));
  return wide && `${describeLocation(Number(wide[0]))} must hold 16 bits`;
}

/** Checks a chip's description. The result goes wherever a PHY's name does. */
export function definePhy(definition: PhyDefinition): PhyDefinition {
  const problem = problemWith(definition);
  if (problem) throw new InputError(`PHY model ${definition.name ?? ''}: ${problem}.`);
  return definition;
}
