// Profiles that the driver does not know until they are given to alt_tse_phy_add_profile.
import { statusWord } from './link-status.js';
import { DP83848C_link_status_read } from './profiles.js';
import type { alt_tse_phy_profile, np_tse_mac } from './types.js';

type Profile = Readonly<alt_tse_phy_profile>;

/** Status register, speed, duplex and link. A chip with no link bit there has 0. */
type Locations = [register: number, speed: number, duplex: number, link: number];

function plain(
  name: string,
  oui: number,
  model: number,
  revision: number,
  [register, speed, duplex, link]: Locations,
): Profile {
  return {
    name,
    oui,
    model_number: model,
    revision_number: revision,
    status_reg_location: register,
    speed_lsb_location: speed,
    duplex_bit_location: duplex,
    link_bit_location: link,
  };
}

const MODE_SPEED = 0x3;
const MODE_FULL_DUPLEX = 0x4;

/** Three bits: 01 is 10 Mb/s, 10 is 100, and the third is full duplex. */
function modeCode(register: number, shift: number): (pmac: np_tse_mac) => number {
  return ({ mdio1 }) => {
    const code = mdio1.read(register) >> shift;
    return statusWord([-1, 0, 1, -1][code & MODE_SPEED], code & MODE_FULL_DUPLEX);
  };
}

// These two have a bit for each speed. Those for 1000 and 100 happen to form the code of UG-01008 Table 108.
export const PROFILE_KSZ9021 = /* @__PURE__ */ plain('Micrel KSZ9021', 0x000885, 0x21, 1, [31, 5, 3, 0]);
export const PROFILE_KSZ9031 = /* @__PURE__ */ plain('Micrel KSZ9031', 0x000885, 0x22, 2, [31, 5, 3, 0]);
export const PROFILE_DP83867 = /* @__PURE__ */ plain('TI DP83867', 0x080028, 0x23, 1, [17, 14, 13, 10]);
export const PROFILE_88E1510 = /* @__PURE__ */ plain('Marvell 88E1510', 0x005043, 0x1d, 1, [17, 14, 13, 10]);
// These two share OUI and model, so a driver can use only one of them.
export const PROFILE_RTL8211E = /* @__PURE__ */ plain('Realtek RTL8211E', 0x000732, 0x11, 5, [17, 14, 13, 10]);
export const PROFILE_RTL8211F = /* @__PURE__ */ plain('Realtek RTL8211F', 0x000732, 0x11, 6, [26, 4, 3, 2]);

export const PROFILE_KSZ8081: Profile = {
  name: 'Micrel KSZ8081',
  oui: 0x000885,
  model_number: 0x16,
  revision_number: 1,
  link_status_read: /* @__PURE__ */ modeCode(30, 0),
};
export const PROFILE_LAN8720: Profile = {
  name: 'Microchip LAN8720',
  oui: 0x0001f0,
  model_number: 0x0f,
  revision_number: 1,
  link_status_read: /* @__PURE__ */ modeCode(31, 2),
};
export const PROFILE_DP83640: Profile = {
  name: 'TI DP83640',
  oui: 0x080017,
  model_number: 0x0e,
  revision_number: 1,
  link_status_read: DP83848C_link_status_read,
};
