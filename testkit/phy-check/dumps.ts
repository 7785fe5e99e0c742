// A profile against registers read from a real chip. The standard registers say what the link is.
import { createMac } from '../../driver/mac.js';
import { profileLinkStatus } from '../../driver/profiles.js';
import type { alt_tse_phy_profile, MdioSpace } from '../../driver/types.js';
import { createHal } from '../../hal/hal.js';
import { SimulatedBoard } from '../../soc-sim/board/board.js';
import type { LinkMode } from '../../soc-sim/network/link.js';
import { CONTROL, forcedMode, MII, modesIn, STATUS } from '../../soc-sim/phy/clause22.js';
import type { Findings } from './findings.js';
import type { Call, HookRunner } from './hooks.js';
import { checkIdentity } from './identity.js';
import { describeStatus, positions, type Reading } from './readings.js';
import type { PhyCheckRow } from './scenarios.js';

export interface Dump {
  name: string;
  registers: readonly (number | undefined)[];
}

/** The dump cannot answer this. */
class Unknown extends Error {}

const ABILITY_BITS = 0xf800;
const MODES: LinkMode[] = ['1000-full', '100-full', '100-half', '10-full', '10-half'];
const PHY_ADDRESS = 0x10;

function linkOf({ registers }: Dump): LinkMode | 'down' {
  const need = (register: number): number => {
    if (registers[register] === undefined) throw new Unknown(`it lacks register ${register}`);
    return registers[register];
  };
  const status = need(MII.status);
  if (status === 0xffff || !(status & ABILITY_BITS))
    throw new Unknown('its register 1 is no status that a PHY gives, so the reads failed');
  // The link bit latches low, so a finished negotiation is the better sign.
  if (!(status & (STATUS.LINK | STATUS.AN_COMPLETE))) return 'down';
  if (!(need(MII.control) & CONTROL.AN_ENABLE)) return forcedMode(need(MII.control));
  const gigabit = status & STATUS.EXTENDED_STATUS ? need(MII.gigabitControl) & (need(MII.gigabitStatus) >> 2) : 0;
  const [mode] = modesIn(need(MII.advertisement) & need(MII.partner), gigabit);
  if (!mode) throw new Unknown('its standard registers show a link, but no mode that both ends offer');
  return mode;
}

/** What the profile reads from the dump. Nothing if that takes a register or a page that the dump does not have. */
function readWith(
  profile: alt_tse_phy_profile,
  { name, registers }: Dump,
  hooks: HookRunner,
  findings: Findings,
): Call | undefined {
  let doubt: string | undefined;
  let changed = false;
  const read = (register: number): number => {
    if (registers[register] === undefined) doubt ??= `lacks register ${register}`;
    else if (changed) doubt ??= 'cannot show what the chip would hold after link_status_read has written to it';
    return registers[register] ?? 0;
  };
  const mdio1: MdioSpace = {
    read,
    write(register, value) {
      changed = value !== registers[register];
    },
    poll: (register, mask, value) => (read(register) & mask) === value,
  };
  const hal = createHal(new SimulatedBoard({}).platform);
  const pmac = { ...createMac(hal, hal.system.TSE_MAC_BASE), mdio1 };
  const call = hooks.call('link_status_read', (watched) => profileLinkStatus(profile, watched), pmac, PHY_ADDRESS);
  if (doubt)
    findings.add(
      registers.includes(undefined) && !changed ? 'dump-unusable' : 'dump-limits',
      undefined,
      `${name} ${doubt}, so the profile's reading of it is unchecked.`,
    );
  return doubt ? undefined : call;
}

export function readDumps(
  profile: alt_tse_phy_profile,
  dumps: Dump[],
  hooks: HookRunner,
  findings: Findings,
  rows: PhyCheckRow[],
): Reading[] {
  return dumps.flatMap((dump): Reading[] => {
    const { name, registers } = dump;
    const id = [registers[MII.idHigh], registers[MII.idLow]].filter((word) => word !== undefined);
    let link: LinkMode | 'down';
    try {
      link = linkOf(dump);
    } catch (error) {
      if (!(error instanceof Unknown)) throw error;
      findings.add('dump-unusable', undefined, `${name} does not say what the link is: ${error.message}.`);
      return [];
    }
    if (id.length === 2) checkIdentity(profile, id, `the chip of ${name}`, findings);
    else
      findings.add(
        'dump-limits',
        undefined,
        `${name} lacks registers 2 and 3, so it does not prove oui and model_number.`,
      );
    const hook = link === 'down' ? undefined : readWith(profile, dump, hooks, findings);
    const reported = hook ? describeStatus(hook.result) : 'not read';
    rows.push({ scenario: name, expected: link, reported, ok: !hook || reported === link });
    return link === 'down' || hook ? [{ where: `of ${name}`, link, registers, hook }] : [];
  });
}

/** Says what these dumps leave open. */
export function reportLimits(
  profile: alt_tse_phy_profile,
  dumps: Dump[],
  readings: Reading[],
  findings: Findings,
): void {
  const gigabit = dumps.some(({ registers }) => (registers[MII.status] ?? 0) & STATUS.EXTENDED_STATUS);
  const unseen = [...MODES.slice(gigabit ? 0 : 1), 'down'].filter(
    (link) => !readings.some((each) => each.link === link),
  );
  const fits = positions(readings, profile.status_reg_location ?? 0);
  const rivals = (kind: 'speed' | 'duplex', field: 'speed_lsb_location' | 'duplex_bit_location'): string[] => {
    const others = fits[kind].filter((at) => at !== profile[field]);
    return others.length && !profile.link_status_read && readings.some(({ link }) => link !== 'down')
      ? [`${field} ${others.join(', ')} would pass too.`]
      : [];
  };
  const limits = [
    ...(unseen.length
      ? [`None shows the link ${unseen.map((link) => (link === 'down' ? link : `at ${link}`)).join(' or ')}.`]
      : []),
    ...rivals('speed', 'speed_lsb_location'),
    ...rivals('duplex', 'duplex_bit_location'),
    ...(profile.phy_cfg ? ['phy_cfg cannot be run on a dump.'] : []),
  ];
  if (limits.length) findings.add('dump-limits', undefined, `What the dumps cannot prove: ${limits.join(' ')}`);
}
