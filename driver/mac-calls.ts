// The public calls that take a MAC: reset, speed, duplex and link.
import { capPhys, getCommonSpeed } from './common-speed.js';
import * as C from './constants.js';
import { checkLink, readLink } from './link.js';
import { modeConfig } from './link-monitor.js';
import { FALLBACK_MODE, isSpeed, statusWord } from './link-status.js';
import { createMac, reconfigure, SPEED_BITS, speedBits } from './mac.js';
import { type DriverState, type Port, portAt } from './ports.js';
import * as R from './registers.js';
import type { np_tse_mac } from './types.js';

/** C passes a pointer, so a base address will do. */
type Mac = np_tse_mac | number;

/** The five that change command_config reset the MAC, and give ENP_HARDWARE if that reset never ends. */
export interface MacCalls {
  tse_mac_SwReset(pmac: Mac): number;
  tse_mac_setMIImode(pmac: Mac): number;
  tse_mac_setGMIImode(pmac: Mac): number;
  alt_tse_mac_set_speed(pmac: Mac, speed: number): number;
  alt_tse_mac_set_duplex(pmac: Mac, duplex: number): number;
  alt_tse_mac_get_common_speed(pmac: Mac): number;
  alt_tse_mac_set_common_speed(pmac: Mac, common_speed: number): number;
  /** The link status word. The first call for a group discovers its PHYs. */
  getPHYSpeed(pmac: Mac): number;
  /** The cast `(np_tse_mac *) base`, for calling a hook by hand. */
  pmac(base: number): np_tse_mac;
}

const HD_ENA = R.ALTERA_TSEMAC_CMD_HD_ENA_MSK;

/** `refresh` lets an open interface follow its link, and says whether the port has one. */
export function createMacCalls(state: DriverState, refresh: (port: Port) => boolean): MacCalls {
  const toMac = (pmac: Mac): np_tse_mac => (typeof pmac === 'number' ? createMac(state.hal, pmac) : pmac);

  function change(pmac: Mac, clear: number, set: number): number {
    const mac = toMac(pmac);
    const port = state.ports.filter((each) => each.pmac.base === state.hal.alt_remap_cached(mac.base))[0];
    return reconfigure(mac, clear, set, port);
  }

  /** These calls read the PHYs' link latches, so the interfaces have to look for themselves afterwards. */
  function onGroup(pmac: Mac, unknown: number, action: (port: Port) => number): number {
    const port = portAt(state, toMac(pmac).base);
    if (!port) return unknown;
    const result = action(port);
    port.group.ports.forEach(refresh);
    return result;
  }

  function setCommonSpeed({ group }: Port, speed: number): number {
    if (!capPhys(state, group, speed)) return C.TSE_PHY_SPEED_NO_COMMON;
    for (const port of group.ports) {
      const status = readLink(state, port) || statusWord(speed, true);
      if (!refresh(port)) reconfigure(port.pmac, SPEED_BITS | HD_ENA, modeConfig(port, status));
    }
    return speed;
  }

  return {
    pmac: toMac,
    tse_mac_SwReset: (pmac) => change(pmac, 0, 0),
    tse_mac_setMIImode: (pmac) => change(pmac, R.ALTERA_TSEMAC_CMD_ETH_SPEED_MSK, 0),
    tse_mac_setGMIImode: (pmac) => change(pmac, SPEED_BITS, R.ALTERA_TSEMAC_CMD_ETH_SPEED_MSK),
    alt_tse_mac_set_speed: (pmac, speed) => (isSpeed(speed) ? change(pmac, SPEED_BITS, speedBits(speed)) : C.ENP_PARAM),
    alt_tse_mac_set_duplex(pmac, duplex) {
      if (duplex !== C.TSE_PHY_DUPLEX_HALF && duplex !== C.TSE_PHY_DUPLEX_FULL) return C.ENP_PARAM;
      return change(pmac, HD_ENA, duplex === C.TSE_PHY_DUPLEX_HALF ? HD_ENA : 0);
    },
    alt_tse_mac_get_common_speed: (pmac) =>
      onGroup(pmac, C.TSE_PHY_SPEED_NO_COMMON, (port) => getCommonSpeed(state, port.group)),
    alt_tse_mac_set_common_speed: (pmac, speed) =>
      onGroup(pmac, C.TSE_PHY_SPEED_NO_COMMON, (port) => setCommonSpeed(port, speed)),
    getPHYSpeed: (pmac) => onGroup(pmac, C.ALT_TSE_E_NO_PMAC_FOUND | FALLBACK_MODE, (port) => checkLink(state, port)),
  };
}
