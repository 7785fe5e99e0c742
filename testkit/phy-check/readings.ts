// Compares what a profile reads with what the link is, and searches for locations that would work.
import { MODE_BITS, megabits, speedOf as speedCode } from '../../driver/link-status.js';
import type { alt_tse_phy_profile } from '../../driver/types.js';
import { hex } from '../../soc-sim/core/text.js';
import { isFullDuplex, type LinkMode, SPEEDS, speedOf } from '../../soc-sim/network/link.js';
import { FIRST_VENDOR_REGISTER, MII } from '../../soc-sim/phy/clause22.js';
import type { Findings } from './findings.js';

/** A chip in one state, from a model or a dump. */
export interface Reading {
  /** "at 100-half", or a dump's name. */
  where: string;
  link: LinkMode | 'down';
  registers: readonly (number | undefined)[];
  /** What `link_status_read` returned, and the registers that it read. */
  hook?: { result: unknown; reads: number[] };
}

type Linked = Reading & { link: LinkMode };

const range = (from: number, to: number): number[] => Array.from({ length: to - from + 1 }, (_, at) => from + at);
const isLinked = (reading: Reading): reading is Linked => reading.link !== 'down';
const either = (values: number[]): string => values.join(' or ');

/** `100-half`, or what else a link status word says. */
export function describeStatus(status: unknown): string {
  if (typeof status !== 'number') return String(status);
  const speed = megabits(speedCode(status));
  return speed
    ? `${speed}-${status & 1 ? 'full' : 'half'}`
    : `no valid speed (${hex(status, status & ~MODE_BITS ? 5 : 1)})`;
}

/** The positions in one register that agree with every reading. */
export function positions(
  readings: Reading[],
  register: number,
): { speed: number[]; duplex: number[]; link: number[] } {
  const known = readings.filter(({ registers }) => registers[register] !== undefined);
  const bits = ({ registers }: Reading, at: number): number => (registers[register] as number) >> at;
  const linked = known.filter(isLinked);
  return {
    speed: range(0, 14).filter((at) =>
      linked.every((each) => (bits(each, at) & 3) === SPEEDS.indexOf(speedOf(each.link))),
    ),
    duplex: range(0, 15).filter((at) =>
      linked.every((each) => (bits(each, at) & 1) === Number(isFullDuplex(each.link))),
    ),
    link: range(0, 15).filter((at) => known.every((each) => (bits(each, at) & 1) === Number(isLinked(each)))),
  };
}

function reportRegister(
  readings: Reading[],
  problem: string,
  code: 'no-status' | 'wrong-status-register',
  findings: Findings,
): void {
  const working = range(FIRST_VENDOR_REGISTER, 31)
    .filter((register) => readings.some((each) => isLinked(each) && each.registers[register] !== undefined))
    .map((register) => ({ register, ...positions(readings, register) }))
    .filter(({ speed, duplex }) => speed.length && duplex.length);
  const offers = working.map(
    ({ register, speed, duplex }) =>
      `${register} (speed_lsb_location ${either(speed)}, duplex_bit_location ${either(duplex)})`,
  );
  const advice = working.length
    ? `Use ${offers.join(', or ')}.`
    : 'No register holds the speed as two plain bits, so this chip needs a link_status_read hook.';
  findings.add(
    code,
    'status_reg_location',
    `${problem} ${advice}`,
    working.map(({ register }) => register),
  );
}

function checkLocations(profile: alt_tse_phy_profile, readings: Reading[], findings: Findings): void {
  const { status_reg_location: register = 0, speed_lsb_location: speed = 0, duplex_bit_location: duplex = 0 } = profile;
  const fits = positions(readings, register);
  const firstMisread = (kind: 'speed' | 'duplex', at: number): Reading =>
    readings.find((each) => !positions([each], register)[kind].includes(at)) as Reading;
  if (!register)
    reportRegister(
      readings,
      'The profile has neither a status_reg_location nor a link_status_read hook.',
      'no-status',
      findings,
    );
  else if (!fits.speed.length || !fits.duplex.length) {
    reportRegister(
      readings,
      `status_reg_location is ${register}, which does not hold speed and duplex in the form that the driver reads.`,
      'wrong-status-register',
      findings,
    );
  } else {
    if (!fits.speed.includes(speed)) {
      const { where, link, registers } = firstMisread('speed', speed);
      const read = megabits(((registers[register] as number) >> speed) & 3) ?? 'no valid speed';
      findings.add(
        'wrong-speed',
        'speed_lsb_location',
        `speed_lsb_location is ${speed}, which reads ${read} on the ${link} link ${where}. Use ${either(fits.speed)}.`,
        fits.speed,
      );
    }
    if (!fits.duplex.includes(duplex)) {
      const { where, link } = firstMisread('duplex', duplex);
      findings.add(
        'wrong-duplex',
        'duplex_bit_location',
        `duplex_bit_location is ${duplex}, which reads the wrong duplex on the ${link} link ${where}. Use ${either(fits.duplex)}.`,
        fits.duplex,
      );
    }
  }
}

/** It takes a link up and a link down to see a link bit, and more than one speed to be sure that it is one. */
function checkLinkBit(profile: alt_tse_phy_profile, readings: Reading[], findings: Findings): void {
  const { status_reg_location: register = 0, link_bit_location: bit = 0 } = profile;
  const { link, speed, duplex } = positions(readings, register);
  if (!register || link.includes(bit)) return;
  const known = readings.filter(({ registers }) => registers[register] !== undefined);
  const speeds = new Set(known.filter(isLinked).map((each) => speedOf(each.link))).size;
  const problem = `link_bit_location is ${bit}, which does not follow the link.`;
  // A chip with no link bit has 0 here, so that passes until there is proof of one.
  if (bit === 0 && (speeds < 2 || known.every(isLinked))) return;
  if (!speeds || known.every(isLinked)) {
    const doubt = 'It takes dumps with the link up and down to tell whether this register has a link bit.';
    findings.add('dump-limits', 'link_bit_location', `${problem} ${doubt}`);
    return;
  }
  // Where few links were seen, many bits look like speed or duplex. The profile says which are.
  const meant = (fits: number[], own = -1): number[] => (bit && fits.includes(own) ? [own] : fits);
  const taken = [
    ...meant(duplex, profile.duplex_bit_location),
    ...meant(speed, profile.speed_lsb_location).flatMap((at) => [at, at + 1]),
  ];
  const candidates = link.filter((at) => !taken.includes(at));
  if (!candidates.length) return;
  const message = `${problem} The C driver never reads it, so no board would show this. Use ${either(candidates)}.`;
  findings.add('wrong-link-bit', 'link_bit_location', message, candidates);
}

function checkHook(readings: Reading[], findings: Findings): void {
  const called = readings.filter((each) => isLinked(each) && each.hook);
  // A hook that reads nothing is right only by luck, as on a single dump.
  const wrong =
    called.find(({ link, hook }) => describeStatus(hook?.result) !== link) ??
    called.find(({ hook }) => !hook?.reads.length);
  if (
    !wrong?.hook ||
    findings.list.some(({ code, field }) => code === 'hook-wrong-space' && field === 'link_status_read')
  )
    return;
  const { reads, result } = wrong.hook;
  const symptom = `link_status_read gives ${describeStatus(result)} on the ${wrong.link} link ${wrong.where}.`;
  const isConstant = !reads.length || (called.length > 2 && called.every(({ hook }) => hook?.result === result));
  if (reads.includes(MII.control) && reads.every((register) => register < FIRST_VENDOR_REGISTER)) {
    findings.add(
      'hook-trusts-control',
      'link_status_read',
      `${symptom} It trusts register 0, which holds the forced mode and not the negotiated one.`,
    );
  } else if (isConstant) {
    const cause = reads.length ? `Is register ${either(reads)} the right one?` : 'It reads no register.';
    findings.add('hook-constant', 'link_status_read', `${symptom} It returns the same whatever the link is. ${cause}`);
  } else
    findings.add(
      'hook-wrong',
      'link_status_read',
      `${symptom} Bit 0 is full duplex; bits 1, 2 and 3 are 1000, 100 and 10 Mb/s.`,
    );
}

export function checkReadings(profile: alt_tse_phy_profile, readings: Reading[], findings: Findings): void {
  const before = findings.list.length;
  if (profile.link_status_read) checkHook(readings, findings);
  else checkLocations(profile, readings, findings);
  if (!findings.list.slice(before).some(({ field }) => field === 'status_reg_location'))
    checkLinkBit(profile, readings, findings);
}

/** The C driver's set_common_speed reads the plain fields even when there is a hook. */
export function checkHookOnly(profile: alt_tse_phy_profile, readings: Reading[], findings: Findings): void {
  const { status_reg_location: register = 0, speed_lsb_location = 0, duplex_bit_location = 0 } = profile;
  const { speed, duplex } = positions(readings, register);
  if (
    !profile.link_status_read ||
    (register && speed.includes(speed_lsb_location) && duplex.includes(duplex_bit_location))
  )
    return;
  const message =
    "In the vendor's C driver, alt_tse_mac_set_common_speed ignores link_status_read and takes speed and duplex from the plain fields. With these it can set the MAC to half duplex.";
  findings.add('hook-only', 'link_status_read', message);
}
