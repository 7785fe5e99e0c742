// The TSE_SYSTEM_* macros. C pastes a module's name onto its system.h macros; here the table comes first.
import { macroPrefix, numberMacro, type SystemMacros } from '../hal/system.js';
import * as C from './constants.js';
import type {
  alt_tse_system_desc_mem,
  alt_tse_system_info,
  alt_tse_system_mac,
  alt_tse_system_phy,
  alt_tse_system_sgdma,
  alt_tse_system_shared_fifo,
  PhyHook,
} from './types.js';

function macrosOf(system: SystemMacros, module: string): (suffix: string, fallback?: number) => number {
  return (suffix, fallback) => numberMacro(system, `${macroPrefix(module)}_${suffix}`, fallback);
}

function baseOf(system: SystemMacros, module: string): number {
  const base = macrosOf(system, module)('BASE', -1);
  if (base < 0) throw new Error(`This board has no ${macroPrefix(module)}_BASE`);
  return base;
}

export function TSE_SYSTEM_MAC(system: SystemMacros, mac: string): alt_tse_system_mac {
  const macro = macrosOf(system, mac);
  return {
    tse_mac_base: baseOf(system, mac),
    tse_tx_depth: macro('TRANSMIT_FIFO_DEPTH'),
    tse_rx_depth: macro('RECEIVE_FIFO_DEPTH'),
    tse_use_mdio: macro('USE_MDIO'),
    tse_en_maclite: macro('ENABLE_MACLITE'),
    tse_maclite_gige: macro('MACLITE_GIGE'),
    tse_multichannel_mac: macro('IS_MULTICHANNEL_MAC'),
    tse_num_of_channel: macro('NUMBER_OF_CHANNEL'),
    tse_mdio_shared: macro('MDIO_SHARED'),
    tse_number_of_mac_mdio_shared: macro('NUMBER_OF_MAC_MDIO_SHARED'),
    tse_pcs_ena: macro('PCS'),
    tse_pcs_sgmii: macro('PCS_SGMII'),
    tse_fifo_width: macro('FIFO_WIDTH', 32),
    tse_hash_table: macro('HASH_TABLE', 1),
    tse_half_duplex: macro('HALF_DUPLEX', 1),
    tse_fixed_link: macro('FIXED_LINK'),
  };
}

export function TSE_SYSTEM_SGDMA(system: SystemMacros, tx: string, rx: string): alt_tse_system_sgdma {
  const device = (module: string): string =>
    system[`${macroPrefix(module)}_NAME`] || system[`${macroPrefix(module)}_CSR_NAME`] || module;
  return { tse_sgdma_tx: device(tx), tse_sgdma_rx: device(rx), tse_sgdma_rx_irq: macrosOf(system, rx)('IRQ', -1) };
}

export const TSE_SYSTEM_MSGDMA = TSE_SYSTEM_SGDMA;

export function TSE_SYSTEM_DESC_MEM(system: SystemMacros, memory: string): alt_tse_system_desc_mem {
  return {
    ext_desc_mem: C.TSE_EXT_DESC_MEM,
    desc_mem_base: baseOf(system, memory),
    desc_mem_span: macrosOf(system, memory)('SPAN'),
  };
}

export function TSE_SYSTEM_NO_DESC_MEM(): alt_tse_system_desc_mem {
  return { ext_desc_mem: C.TSE_INT_DESC_MEM, desc_mem_base: 0 };
}

export function TSE_SYSTEM_SHARED_FIFO(system: SystemMacros, tx: string, rx: string): alt_tse_system_shared_fifo {
  const txMacro = macrosOf(system, tx);
  const rxMacro = macrosOf(system, rx);
  return {
    use_shared_fifo: rxMacro('CONTROL_BASE') ? C.TSE_USE_SHARED_FIFO : C.TSE_NO_SHARED_FIFO,
    tse_shared_fifo_tx_ctrl_base: txMacro('CONTROL_BASE'),
    tse_shared_fifo_tx_stat_base: txMacro('FILL_LEVEL_BASE'),
    tse_shared_fifo_tx_depth: txMacro('DEPTH', C.ALTERA_TSE_SHARED_FIFO_TX_DEPTH_DEFAULT),
    tse_shared_fifo_rx_ctrl_base: rxMacro('CONTROL_BASE'),
    tse_shared_fifo_rx_stat_base: rxMacro('FILL_LEVEL_BASE'),
    tse_shared_fifo_rx_depth: rxMacro('DEPTH', C.ALTERA_TSE_SHARED_FIFO_RX_DEPTH_DEFAULT),
  };
}

export function TSE_SYSTEM_NO_SHARED_FIFO(): alt_tse_system_shared_fifo {
  return TSE_SYSTEM_SHARED_FIFO({}, '', '');
}

export function TSE_SYSTEM_PHY(address: number, hook?: PhyHook | null): alt_tse_system_phy {
  return { tse_phy_mdio_address: address, tse_phy_cfg: hook };
}

type Row = [
  system: SystemMacros,
  mac: string,
  offset: number,
  tx: string,
  rx: string,
  phyAddress: number,
  phyHook: PhyHook | null,
];
type Fifos = [txFifo: string, rxFifo: string];
type Memory = [descriptorMemory: string];
type Sharing = [macsOnMdio: number];
type RowMacro<Rest extends (string | number)[]> = (...args: [...Row, ...Rest]) => alt_tse_system_info;

function rowMacro<Rest extends (string | number)[]>(external: boolean, fifos: boolean): RowMacro<Rest> {
  return (system, mac, offset, tx, rx, phyAddress, phyHook, ...rest) => {
    const next = (): string => String(rest.shift());
    const row = {
      ...TSE_SYSTEM_MAC(system, mac),
      ...TSE_SYSTEM_SGDMA(system, tx, rx),
      ...(external ? TSE_SYSTEM_DESC_MEM(system, next()) : TSE_SYSTEM_NO_DESC_MEM()),
      ...(fifos ? TSE_SYSTEM_SHARED_FIFO(system, next(), next()) : TSE_SYSTEM_NO_SHARED_FIFO()),
      ...TSE_SYSTEM_PHY(phyAddress, phyHook),
    };
    row.tse_mac_base += offset;
    if (rest.length) {
      row.tse_mdio_shared = C.TSE_ENABLE_MDIO_SHARING;
      row.tse_number_of_mac_mdio_shared = Number(next());
    }
    return row;
  };
}

export const TSE_SYSTEM_INT_MEM_NO_SHARED_FIFO = /* @__PURE__ */ rowMacro<[]>(false, false);
export const TSE_SYSTEM_EXT_MEM_NO_SHARED_FIFO = /* @__PURE__ */ rowMacro<Memory>(true, false);
export const TSE_SYSTEM_INT_MEM_WITH_SHARED_FIFO = /* @__PURE__ */ rowMacro<Fifos>(false, true);
export const TSE_SYSTEM_EXT_MEM_WITH_SHARED_FIFO = /* @__PURE__ */ rowMacro<[...Memory, ...Fifos]>(true, true);
export const TSE_SYSTEM_INT_MEM_NO_SHARED_FIFO_ENABLE_MDIO_SHARING = /* @__PURE__ */ rowMacro<Sharing>(false, false);
export const TSE_SYSTEM_EXT_MEM_NO_SHARED_FIFO_ENABLE_MDIO_SHARING = /* @__PURE__ */ rowMacro<[...Memory, ...Sharing]>(
  true,
  false,
);
export const TSE_SYSTEM_INT_MEM_WITH_SHARED_FIFO_ENABLE_MDIO_SHARING = /* @__PURE__ */ rowMacro<[...Fifos, ...Sharing]>(
  false,
  true,
);
export const TSE_SYSTEM_EXT_MEM_WITH_SHARED_FIFO_ENABLE_MDIO_SHARING = /* @__PURE__ */ rowMacro<
  [...Memory, ...Fifos, ...Sharing]
>(true, true);
