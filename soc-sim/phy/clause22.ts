// The standard registers, and how link modes map onto their bits.
import { layout, type RegisterTable, register, table, value } from '../core/registers.js';
import { LINK_MODES, type LinkMode, modeOf, SPEEDS } from '../network/link.js';

export const MII = {
  control: 0,
  status: 1,
  idHigh: 2,
  idLow: 3,
  advertisement: 4,
  partner: 5,
  expansion: 6,
  nextPage: 7,
  partnerNextPage: 8,
  gigabitControl: 9,
  gigabitStatus: 10,
  mmdControl: 13,
  mmdData: 14,
  extendedStatus: 15,
} as const;
export const FIRST_VENDOR_REGISTER = 16;

const control = layout({
  SPEED_1000: 6,
  COLLISION_TEST: 7,
  FULL_DUPLEX: 8,
  RESTART_AN: [9, 1, 'sc'],
  ISOLATE: 10,
  POWER_DOWN: 11,
  AN_ENABLE: 12,
  SPEED_100: 13,
  LOOPBACK: 14,
  RESET: [15, 1, 'sc'],
});
const status = layout({
  LINK: [2, 1, 'ro'],
  AN_ABLE: [3, 1, 'ro'],
  REMOTE_FAULT: [4, 1, 'ro'],
  AN_COMPLETE: [5, 1, 'ro'],
  EXTENDED_STATUS: [8, 1, 'ro'],
});
const basePage = layout({
  SELECTOR: [0, 5],
  HALF_10: 5,
  FULL_10: 6,
  HALF_100: 7,
  FULL_100: 8,
  PAUSE: 10,
  ASYMMETRIC_PAUSE: 11,
  REMOTE_FAULT: 13,
  ACK: 14,
  NEXT_PAGE: 15,
});
const expansion = layout({ PARTNER_NEGOTIATES: 0, PAGE_RECEIVED: 1, NEXT_PAGE_ABLE: 2, PARTNER_NEXT_PAGE: 3 });
const gigabitControl = layout({ HALF_1000: 8, FULL_1000: 9, MULTIPORT: 10, MASTER: 11, MANUAL: 12 });
const gigabitStatus = layout({ HALF_1000: 10, FULL_1000: 11, REMOTE_OK: 12, LOCAL_OK: 13, MASTER: 14, FAULT: 15 });

export const CONTROL = control.bits;
export const STATUS = status.bits;
export const BASE_PAGE = basePage.bits;
export const EXPANSION = expansion.bits;
export const GIGABIT_CONTROL = gigabitControl.bits;
export const GIGABIT_STATUS = gigabitStatus.bits;
export const MODE_CONTROL = CONTROL.SPEED_1000 | CONTROL.SPEED_100 | CONTROL.FULL_DUPLEX | CONTROL.AN_ENABLE;
export const PAGE_FLAGS = BASE_PAGE.PAUSE | BASE_PAGE.ASYMMETRIC_PAUSE | BASE_PAGE.REMOTE_FAULT | BASE_PAGE.NEXT_PAGE;

export const CLAUSE_22: RegisterTable = table([
  register(MII.control, 'control', control.fields),
  register(MII.status, 'status', status.fields),
  register(MII.idHigh, 'id_high', value(16, 'ro')),
  register(MII.idLow, 'id_low', value(16, 'ro')),
  register(MII.advertisement, 'advertisement', basePage.fields),
  register(MII.partner, 'partner', basePage.fields),
  register(MII.expansion, 'expansion', expansion.fields),
  register(MII.gigabitControl, 'gigabit_control', gigabitControl.fields),
  register(MII.gigabitStatus, 'gigabit_status', gigabitStatus.fields),
  register(MII.extendedStatus, 'extended_status', value(16, 'ro')),
]);

/** Each mode's bit: in register 4 for the lower half, in register 9 for the upper. */
const MODE_BITS: Record<LinkMode, number> = {
  '1000-full': GIGABIT_CONTROL.FULL_1000 << 16,
  '1000-half': GIGABIT_CONTROL.HALF_1000 << 16,
  '100-full': BASE_PAGE.FULL_100,
  '100-half': BASE_PAGE.HALF_100,
  '10-full': BASE_PAGE.FULL_10,
  '10-half': BASE_PAGE.HALF_10,
};

/** Best first. `gigabit` is laid out as register 9. */
export function modesIn(base: number, gigabit: number): LinkMode[] {
  return LINK_MODES.filter((mode) => MODE_BITS[mode] & (base | (gigabit << 16)));
}

/** What registers 1 and 15 say that the chip can do. */
export function ableModes(status: number, extendedStatus: number): LinkMode[] {
  return modesIn(status >> 6, status & STATUS.EXTENDED_STATUS ? extendedStatus >> 4 : 0);
}

export function modeBits(modes: readonly LinkMode[]): { base: number; gigabit: number } {
  const bits = modes.reduce((all, mode) => all | MODE_BITS[mode], 0);
  return { base: bits & 0xffff, gigabit: bits >> 16 };
}

export function forcedMode(control: number): LinkMode {
  const code = (control & CONTROL.SPEED_1000 ? 2 : 0) | (control & CONTROL.SPEED_100 ? 1 : 0);
  return modeOf(SPEEDS[code], (control & CONTROL.FULL_DUPLEX) !== 0);
}
