import type { alt_tse_phy_profile } from 'tse-sim/driver';

// The model that `tse-sim phy check` runs this profile against.
export { adin1300 as phy } from './model.js';

export default {
  name: 'Analog Devices ADIN1300',
  oui: 0x00a0ef,
  model_number: 0x03,
  revision_number: 0,
  status_reg_location: 0x1a,
  speed_lsb_location: 8,
  duplex_bit_location: 7,
  link_bit_location: 6,
} satisfies alt_tse_phy_profile;
