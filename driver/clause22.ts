// What every PHY has in common: registers 0 to 15.
import * as C from './constants.js';
import { statusWord } from './link-status.js';
import type { MdioSpace } from './types.js';

export const CONTROL = 0;
export const STATUS = 1;
export const ID_HIGH = 2;
export const ID_LOW = 3;
export const ADVERTISEMENT = 4;
export const PARTNER = 5;
const GIGABIT_CONTROL = 9;
const GIGABIT_STATUS = 10;
export const EXTENDED_STATUS = 15;

const CONTROL_RESET = 0x8000;
export const CONTROL_LOOPBACK = 0x4000;
const CONTROL_SPEED_100 = 0x2000;
export const CONTROL_AN_ENABLE = 0x1000;
export const CONTROL_POWER_DOWN = 0x0800;
export const CONTROL_ISOLATE = 0x0400;
const CONTROL_AN_RESTART = 0x0200;
export const CONTROL_FULL_DUPLEX = 0x0100;
export const CONTROL_SPEED_1000 = 0x0040;

const STATUS_EXTENDED = 0x0100;
export const STATUS_AN_COMPLETE = 0x0020;
const STATUS_AN_ABLE = 0x0008;
export const STATUS_LINK = 0x0004;

export const ADVERTISE_PAUSE = 0x0400;

// A set of modes. The low half is laid out as register 4, the high half as register 9.
const MODE_10_HALF = 0x20;
const MODE_10_FULL = 0x40;
const MODE_100_HALF = 0x80;
const MODE_100_FULL = 0x100;
const MODE_100_T4 = 0x200;
const MODE_1000_HALF = 0x1000000;
const MODE_1000_FULL = 0x2000000;
export const HALF_DUPLEX_MODES = MODE_10_HALF | MODE_100_HALF | MODE_100_T4 | MODE_1000_HALF;
/** By TSE_PHY_SPEED code. The MAC has no gigabit half duplex, so that mode is in none. */
export const MODES_AT = [MODE_10_HALF | MODE_10_FULL, MODE_100_HALF | MODE_100_FULL | MODE_100_T4, MODE_1000_FULL];
const BASE_MODES = 0x3e0;
const GIGABIT_MODES = 0x300;

/** Clause 22 allows a reset half a second. */
const RESET_TIMEOUT = 500_000;

export function changeBits(mdio: MdioSpace, register: number, clear: number, set: number): void {
  mdio.write(register, (mdio.read(register) & ~clear) | set);
}

export function awaitReset(mdio: MdioSpace): boolean {
  return mdio.poll(CONTROL, CONTROL_RESET, 0, RESET_TIMEOUT);
}

export function softReset(mdio: MdioSpace): boolean {
  changeBits(mdio, CONTROL, 0, CONTROL_RESET);
  return awaitReset(mdio);
}

/** Registers 9, 10 and 15 hold anything at all unless this says that they exist. */
function hasGigabit(mdio: MdioSpace): boolean {
  return (mdio.read(STATUS) & STATUS_EXTENDED) !== 0;
}

export function abilities(mdio: MdioSpace): number {
  const gigabit = hasGigabit(mdio) ? (mdio.read(EXTENDED_STATUS) >> 4) & GIGABIT_MODES : 0;
  return ((mdio.read(STATUS) >> 6) & BASE_MODES) | (gigabit << 16);
}

export function partnerModes(mdio: MdioSpace): number {
  const gigabit = hasGigabit(mdio) ? (mdio.read(GIGABIT_STATUS) >> 2) & GIGABIT_MODES : 0;
  return (mdio.read(PARTNER) & BASE_MODES) | (gigabit << 16);
}

export function advertised(mdio: MdioSpace): number {
  const gigabit = hasGigabit(mdio) ? mdio.read(GIGABIT_CONTROL) & GIGABIT_MODES : 0;
  return (mdio.read(ADVERTISEMENT) & BASE_MODES) | (gigabit << 16);
}

function bestSpeed(modes: number): number {
  let speed = C.TSE_PHY_SPEED_1000;
  while (speed > C.TSE_PHY_SPEED_NO_COMMON && !(modes & MODES_AT[speed])) speed--;
  return speed;
}

export function negotiates(mdio: MdioSpace): boolean {
  return (mdio.read(CONTROL) & CONTROL_AN_ENABLE) !== 0;
}

/** Offers `modes` to the partner. A PHY that cannot negotiate is forced to the best of them. */
export function offer(mdio: MdioSpace, modes: number): void {
  if (!(mdio.read(STATUS) & STATUS_AN_ABLE)) {
    const speed = [0, CONTROL_SPEED_100, CONTROL_SPEED_1000][bestSpeed(modes)] ?? 0;
    changeBits(mdio, CONTROL, CONTROL_SPEED_100 | CONTROL_SPEED_1000 | CONTROL_AN_ENABLE, speed);
    return;
  }
  changeBits(mdio, ADVERTISEMENT, BASE_MODES, modes & BASE_MODES);
  if (hasGigabit(mdio)) changeBits(mdio, GIGABIT_CONTROL, GIGABIT_MODES, modes >> 16);
  changeBits(mdio, CONTROL, 0, CONTROL_AN_ENABLE | CONTROL_AN_RESTART);
}

/** The link status word, from the standard registers alone. */
export function standardLinkStatus(mdio: MdioSpace): number {
  const control = mdio.read(CONTROL);
  if (!(control & CONTROL_AN_ENABLE)) {
    const speed = (control & CONTROL_SPEED_1000 ? 2 : 0) | (control & CONTROL_SPEED_100 ? 1 : 0);
    return statusWord(speed, control & CONTROL_FULL_DUPLEX);
  }
  const partner = partnerModes(mdio);
  // After parallel detection the partner's one mode need not be one that we advertise.
  const common = advertised(mdio) & partner || partner;
  const speed = common & MODE_1000_HALF ? C.TSE_PHY_SPEED_1000 : bestSpeed(common);
  return statusWord(speed, common & MODES_AT[speed] & ~HALF_DUPLEX_MODES);
}
