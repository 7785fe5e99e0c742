// The 1000BASE-X/SGMII PCS, which takes the place of MDIO space 0 (UG-01008 5.2).
import * as mii from './clause22.js';
import * as C from './constants.js';
import { isSpeed, NO_LINK, statusWord } from './link-status.js';
import type { DriverState, Port } from './ports.js';

const LINK_TIMER_LOW = 0x12;
const LINK_TIMER_HIGH = 0x13;
const SGMII_LINK_TIMER = 0x30d40; // 1.6 ms in steps of 8 ns
const BASE_X_LINK_TIMER = 0x1312d0; // 10 ms
const SGMII_ENA = 0x1;
const USE_SGMII_AN = 0x2;
const RUNNING = mii.CONTROL_AN_ENABLE | mii.CONTROL_FULL_DUPLEX | mii.CONTROL_SPEED_1000;
const COPPER_LINK = 0x8000;
const COPPER_FULL_DUPLEX = 0x1000;
const COPPER_SPEED_SHIFT = 10;
export const BASE_X_PAUSE = 0x80;
const PCS_UP = mii.STATUS_LINK | mii.STATUS_AN_COMPLETE;

/** UG-01008 5.3.2 and 5.3.3. */
export function setUpPcs({ log }: DriverState, { row, pmac, label }: Port): void {
  const timer = row.tse_pcs_sgmii ? SGMII_LINK_TIMER : BASE_X_LINK_TIMER;
  log.info('PCS[%s] - Configuring PCS operating mode', label);
  pmac.mdio0.write(LINK_TIMER_LOW, timer);
  pmac.mdio0.write(LINK_TIMER_HIGH, timer >> 16);
  pmac.mdio0.write(C.ALTERA_TSE_PCS_IF_MODE, row.tse_pcs_sgmii ? SGMII_ENA | USE_SGMII_AN : 0);
  pmac.mdio0.write(mii.CONTROL, RUNNING);
  if (!mii.softReset(pmac.mdio0)) log.error('PCS[%s] - Reset bit never cleared', label);
  log.info('PCS[%s] - PCS SGMII mode %s', label, row.tse_pcs_sgmii ? 'enabled' : 'disabled');
}

export function pcsLinkStatus({ row, pmac }: Port): number {
  pmac.mdio0.read(mii.STATUS); // The link bit latches low.
  if ((pmac.mdio0.read(mii.STATUS) & PCS_UP) !== PCS_UP) return NO_LINK;
  if (!row.tse_pcs_sgmii) return statusWord(C.TSE_PHY_SPEED_1000, true);
  const copper = pmac.mdio0.read(mii.PARTNER);
  const speed = (copper >> COPPER_SPEED_SHIFT) & 3;
  return copper & COPPER_LINK && isSpeed(speed) ? statusWord(speed, copper & COPPER_FULL_DUPLEX) : NO_LINK;
}

export function awaitPcs({ row, pmac }: Port, timeout: number): void {
  if (row.tse_pcs_sgmii && !pmac.mdio0.poll(mii.PARTNER, COPPER_LINK, COPPER_LINK, timeout)) return;
  pmac.mdio0.poll(mii.STATUS, PCS_UP, PCS_UP, timeout);
}
