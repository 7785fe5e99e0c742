// The profiles that the driver knows without being told, and their hooks.
import { changeBits, STATUS, STATUS_AN_COMPLETE, softReset } from './clause22.js';
import * as C from './constants.js';
import { statusWord } from './link-status.js';
import type { alt_tse_phy_profile, np_tse_mac } from './types.js';

const MARVELL_CONTROL = 16;
const MARVELL_AUTO_CROSSOVER = 0x0078;
const MARVELL_EXTENDED_CONTROL = 20;
const MARVELL_RGMII_DELAYS = 0x0082;
const MARVELL_EXTENDED_STATUS = 27;
const MARVELL_MODE = 0xf;
const MARVELL_MODE_GMII = 0xf;
const MARVELL_MODE_RGMII = 0xb;
const MARVELL_MODE_SGMII = 0x4;

const DP83848_STATUS = 16;
const DP83848_SPEED_10 = 0x2;
const DP83848_FULL_DUPLEX = 0x4;

const PEF7071_CONTROL = 20;
const PEF7071_DOWNSPEED = 0xc000;
const PEF7071_STICKY = 0x0100;
const PEF7071_STATUS = 24;
const PEF7071_SPEED = 0x3;
const PEF7071_FULL_DUPLEX = 0x8;

export function marvell_phy_cfg({ mdio1 }: np_tse_mac): number {
  if (!(mdio1.read(STATUS) & STATUS_AN_COMPLETE)) {
    mdio1.write(MARVELL_CONTROL, MARVELL_AUTO_CROSSOVER);
    softReset(mdio1);
  }
  return 0;
}

function setMarvellMode({ hal, mdio1 }: np_tse_mac, name: string, mode: number, delays: number): number {
  hal.alt_printf('MARVELL : Mode changed to %s to Copper mode\n', name);
  changeBits(mdio1, MARVELL_EXTENDED_STATUS, MARVELL_MODE, mode);
  hal.alt_printf('MARVELL : %s RGMII Timing Control\n', delays ? 'Enable' : 'Disable');
  changeBits(mdio1, MARVELL_EXTENDED_CONTROL, MARVELL_RGMII_DELAYS, delays);
  hal.alt_putstr('MARVELL : PHY reset\n');
  softReset(mdio1);
  return 1;
}

export function marvell_cfg_gmii(pmac: np_tse_mac): number {
  return setMarvellMode(pmac, 'GMII', MARVELL_MODE_GMII, 0);
}

export function marvell_cfg_sgmii(pmac: np_tse_mac): number {
  return setMarvellMode(pmac, 'SGMII', MARVELL_MODE_SGMII, 0);
}

export function marvell_cfg_rgmii(pmac: np_tse_mac): number {
  return setMarvellMode(pmac, 'RGMII/Modified MII', MARVELL_MODE_RGMII, MARVELL_RGMII_DELAYS);
}

export function DP83848C_link_status_read({ mdio1 }: np_tse_mac): number {
  const status = mdio1.read(DP83848_STATUS);
  return statusWord(status & DP83848_SPEED_10 ? C.TSE_PHY_SPEED_10 : C.TSE_PHY_SPEED_100, status & DP83848_FULL_DUPLEX);
}

function PEF7071_config({ mdio1 }: np_tse_mac): number {
  changeBits(mdio1, PEF7071_CONTROL, PEF7071_DOWNSPEED, PEF7071_STICKY);
  return 0;
}

function PEF7071_link_status_read({ mdio1 }: np_tse_mac): number {
  const status = mdio1.read(PEF7071_STATUS);
  return statusWord(status & PEF7071_SPEED, status & PEF7071_FULL_DUPLEX);
}

export const PROFILE_88E1111: Readonly<alt_tse_phy_profile> = {
  name: 'Marvell 88E1111',
  oui: 0x005043,
  model_number: 0x0c,
  revision_number: 2,
  status_reg_location: 17,
  speed_lsb_location: 14,
  duplex_bit_location: 13,
  link_bit_location: 10,
  phy_cfg: marvell_phy_cfg,
};

export const PROFILE_88E1145: Readonly<alt_tse_phy_profile> = {
  ...PROFILE_88E1111,
  name: 'Marvell Quad PHY 88E1145',
  model_number: 0x0d,
};

export const PROFILE_DP83865: Readonly<alt_tse_phy_profile> = {
  name: 'National DP83865',
  oui: 0x080017,
  model_number: 0x07,
  revision_number: 0xa,
  status_reg_location: 17,
  speed_lsb_location: 3,
  duplex_bit_location: 1,
  link_bit_location: 2,
};

export const PROFILE_DP83848C: Readonly<alt_tse_phy_profile> = {
  name: 'National DP83848C',
  oui: 0x080017,
  model_number: 0x09,
  revision_number: 0,
  link_status_read: DP83848C_link_status_read,
};

export const PROFILE_PEF7071: Readonly<alt_tse_phy_profile> = {
  name: 'Intel PEF7071',
  oui: 0x355969,
  model_number: 0x00,
  revision_number: 1,
  phy_cfg: PEF7071_config,
  link_status_read: PEF7071_link_status_read,
};

export const DEFAULT_PROFILES = [PROFILE_88E1111, PROFILE_88E1145, PROFILE_DP83865, PROFILE_DP83848C, PROFILE_PEF7071];

/** The link status word as a profile reads it, with no fallback. */
export function profileLinkStatus(profile: alt_tse_phy_profile, pmac: np_tse_mac): number {
  if (profile.link_status_read) return profile.link_status_read(pmac);
  if (!profile.status_reg_location) return C.ALT_TSE_E_PROFILE_INCORRECT_DEFINED;
  const status = pmac.mdio1.read(profile.status_reg_location);
  return statusWord(
    (status >> (profile.speed_lsb_location ?? 0)) & 3,
    (status >> (profile.duplex_bit_location ?? 0)) & 1,
  );
}
