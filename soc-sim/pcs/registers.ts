// UG-01008 5.2.
import { field, layout, type RegisterTable, register, table, value } from '../core/registers.js';

export const PCS = {
  control: 0x00,
  status: 0x01,
  dev_ability: 0x04,
  partner_ability: 0x05,
  an_expansion: 0x06,
  link_timer_low: 0x12,
  link_timer_high: 0x13,
  if_mode: 0x14,
} as const;

const control = layout({
  UNIDIRECTIONAL_ENABLE: 5,
  SPEED_SELECTION_1000: [6, 1, 'ro'],
  DUPLEX_MODE: [8, 1, 'ro'],
  RESTART_AUTO_NEGOTIATION: [9, 1, 'sc'],
  ISOLATE: 10,
  POWERDOWN: 11,
  AUTO_NEGOTIATION_ENABLE: 12,
  LOOPBACK: 14,
  RESET: [15, 1, 'sc'],
});
const status = layout({ LINK_STATUS: [2, 1, 'ro'], AUTO_NEGOTIATION_COMPLETE: [5, 1, 'ro'] });
const expansion = layout({ LINK_PARTNER_AUTO_NEGOTIATION_ABLE: [0, 1, 'ro'], PAGE_RECEIVE: [1, 1, 'ro'] });
const ifMode = layout({ SGMII_ENA: 0, USE_SGMII_AN: 1, SGMII_SPEED: [2, 2], SGMII_DUPLEX: 4, SGMII_AN_MODE: 5 });

export const CONTROL = control.bits;
export const STATUS = status.bits;
export const EXPANSION = expansion.bits;
export const IF_MODE = ifMode.bits;
export const ACK = 0x4000;

export function pcsRegisters(id: number, revision: number, hasSgmii: boolean): RegisterTable {
  const constant = (index: number, name: string, reset = 0): ReturnType<typeof register> =>
    register(index, name, value(16, 'ro'), reset);
  return table([
    register(PCS.control, 'control', control.fields, 0x1140),
    register(PCS.status, 'status', status.fields, 0x0089),
    constant(0x02, 'phy_identifier_high', id >>> 16),
    constant(0x03, 'phy_identifier_low', id & 0xffff),
    // Bits 14 (ACK) and 9 are never the writer's. The rest mean one thing in 1000BASE-X and another in SGMII.
    register(PCS.dev_ability, 'dev_ability', [field('', 0, 9), field('', 10, 4), field('', 15)], 0x01a0),
    constant(PCS.partner_ability, 'partner_ability'),
    register(PCS.an_expansion, 'an_expansion', expansion.fields),
    constant(0x07, 'device_next_page'),
    constant(0x08, 'partner_next_page'),
    constant(0x09, 'master_slave_cntl'),
    constant(0x0a, 'master_slave_stat'),
    constant(0x0f, 'extended_status'),
    register(0x10, 'scratch', value(16)),
    constant(0x11, 'rev', revision & 0xffff),
    register(PCS.link_timer_low, 'link_timer_low', [field('', 1, 15)], 0x8968),
    register(PCS.link_timer_high, 'link_timer_high', value(5), 0x0009),
    register(PCS.if_mode, 'if_mode', hasSgmii ? ifMode.fields : value(16, 'wo')),
  ]);
}
