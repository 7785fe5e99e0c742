export * from './constants.js';
export { createTseDriver, type TseDriver } from './driver.js';
export type { TseInterface } from './interface.js';
export type { Link } from './link-monitor.js';
export * from './more-profiles.js';
export {
  DP83848C_link_status_read,
  marvell_cfg_gmii,
  marvell_cfg_rgmii,
  marvell_cfg_sgmii,
  marvell_phy_cfg,
  PROFILE_88E1111,
  PROFILE_88E1145,
  PROFILE_DP83848C,
  PROFILE_DP83865,
  PROFILE_PEF7071,
} from './profiles.js';
export * from './registers.js';
export type { MacStatistics } from './statistics.js';
export * from './system-macros.js';
export type * from './types.js';
